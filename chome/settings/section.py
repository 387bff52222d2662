"""What every table of chome.toml has in common: strictness, and faults told in sentences that name the key."""

import difflib
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError


class Section(BaseModel):
    """A misspelt key is an error, not a setting that is silently ignored."""

    model_config = ConfigDict(extra="forbid", frozen=True)


def _known_keys(model: type[BaseModel]) -> set[str]:
    schema: dict[str, Any] = model.model_json_schema()
    return {key for table in [schema, *schema.get("$defs", {}).values()] for key in table.get("properties", {})}


def explain(path: Path, error: ValidationError, model: type[BaseModel]) -> str:
    """One line for each fault. Values are not repeated, since some hold passwords."""
    lines = []
    for fault in error.errors():
        location = [str(part) for part in fault["loc"] if part != "[key]"]
        if fault["type"] == "extra_forbidden":
            close = difflib.get_close_matches(location[-1], _known_keys(model), n=1)
            cause = "no such setting."
            if close:
                cause += " It belongs in another table." if close[0] == location[-1] else f" Did you mean {close[0]}?"
        elif fault["type"] == "missing":
            cause = "this setting is required."
        else:
            cause = fault["msg"].removeprefix("Value error, ").rstrip(".") + "."
        lines.append(f"{path}, {'.'.join(location)}: {cause}" if location else f"{path}: {cause}")
    return "\n".join(lines)
