"""`python docs/generate.py` renews the parts of the reference that come from the code. `make docs` runs it.

A page holds such a part between `<!-- generated: NAME -->` and `<!-- end -->`, and the prose around it is written by
hand. Each command, table of settings, public name and download is a part, and must stand in exactly one place.
"""

import inspect
import json
import re
import sys
import textwrap
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

import typer.main
from pydantic import BaseModel
from pydantic.fields import FieldInfo

import chome
from chome.cli import PANELS, build_app
from chome.settings import Settings
from publishing.exports.dictionary import TABLES, Table
from publishing.language import Language

REFERENCE = Path(__file__).parent / "reference"
BLOCK = re.compile(r"(<!-- generated: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)
BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def choices(annotation: Any) -> list[str]:
    """The values of a `Literal`, or of an optional one."""
    literals = [one for one in (annotation, *get_args(annotation)) if get_origin(one) is Literal]
    return [f"`{value}`" for literal in literals for value in get_args(literal)]


def parameter_row(parameter: Any, annotation: Any) -> list[str]:
    sentences, values = [parameter.help], choices(annotation)
    if parameter.param_type_name == "argument":
        usage = parameter.metavar or (parameter.name.upper() if parameter.required else f"[{parameter.name.upper()}]")
        return [f"`{usage}`", parameter.help]
    usage = ", ".join(parameter.opts + parameter.secondary_opts)
    if not parameter.is_flag:
        usage += f" {parameter.metavar or ('CHOICE' if values else 'N')}"
        if parameter.default is not None:
            sentences.append(f"Default: `{parameter.default}`.")
    if values:
        sentences.insert(1, f"One of {', '.join(values)}.")
    if parameter.required:
        sentences.append("Required.")
    if parameter.multiple and "Repeat" not in parameter.help:
        sentences.append("Repeatable.")
    return [f"`{usage}`", " ".join(sentences)]


def command(name: str, parsed: Any, function: Callable[..., None]) -> str:
    types = get_type_hints(function)
    rows = [parameter_row(one, types[one.name]) for one in parsed.params if not one.hidden]
    parts = [f"### `chome {name}`", inspect.cleandoc(parsed.help)]
    return "\n\n".join([*parts, table(["Takes", "Meaning"], rows)] if rows else parts)


def setting_row(key: str, field: FieldInfo) -> list[str]:
    value = None if field.is_required() else field.get_default(call_default_factory=True)
    if isinstance(value, BaseModel):
        value = {name: part for name, part in value if part != ""}
    if value in (None, (), [], {}):
        default = "required" if field.is_required() else "unset"
    elif isinstance(value, dict):
        default = f"`{{ {', '.join(f'{name} = {part}' for name, part in value.items())} }}`"
    else:
        default = f"`{json.dumps(value, ensure_ascii=False)}`"
    limits = [
        f"{sign} {getattr(rule, name):,g}"
        for rule in field.metadata
        for name, sign in BOUNDS.items()
        if hasattr(rule, name)
    ]
    meaning = field.description or ""
    if get_origin(field.annotation) is not dict and (values := choices(field.annotation)):
        meaning += f" One of {', '.join(values)}."
    if limits:
        meaning += f" Must be {' and '.join(limits)}."
    return [f"`{key}`", default, meaning]


def settings() -> dict[str, str]:
    """The keys of each table of chome.toml. [indexes.NAME] has those of [index]."""
    tables: dict[str, dict[str, FieldInfo]] = {"top": {}}
    for name, field in Settings.model_fields.items():
        if field.description:
            tables["top"][name] = field
        elif name != "indexes":
            model: Any = (field.annotation, *get_args(field.annotation))[-1]
            tables[name] = model.model_fields
    return {
        f"settings {name}": table(["Key", "Default", "Meaning"], (setting_row(*one) for one in fields.items()))
        for name, fields in tables.items()
    }


def public_name(name: str) -> str:
    """From a docstring in Google's style."""
    found = getattr(chome, name)
    summary, *sections = re.split(r"(?m)^(Args|Attributes|Returns|Example):\n", inspect.getdoc(found) or "")
    parts = [f"### `chome.{name}`"]
    if inspect.isfunction(found) or "Args" in sections:
        untyped = [one.replace(annotation=one.empty) for one in inspect.signature(found).parameters.values()]
        call = f"chome.{name}{inspect.Signature(untyped)}"
        parts.append(f"```text\n{textwrap.fill(call, 80, subsequent_indent='    ')}\n```")
    parts.append(summary.strip())
    for title, body in zip(sections[::2], (textwrap.dedent(one).strip() for one in sections[1::2]), strict=True):
        if title == "Example":
            parts.append(f"```python\n{body}\n```")
        elif title == "Returns":
            parts.append(f"**Returns:** {body}")
        else:
            entries = (line.split(": ", 1) for line in re.sub(r"\n +", " ", body).splitlines())
            header = ["Argument" if title == "Args" else "Attribute", "Meaning"]
            parts.append(table(header, ([f"`{names}`", meaning] for names, meaning in entries)))
    return "\n\n".join(parts)


def download(described: Table) -> str:
    english = Language("en")
    rows = ([f"`{one.name}`", one.type, one.description(english)] for one in described.columns)
    return f"One row for each `{', '.join(described.key)}`.\n\n{table(['Column', 'Type', 'Meaning'], rows)}"


def parts() -> dict[str, str]:
    parsed: Any = typer.main.get_command(build_app())
    functions = {function.__name__.replace("_", "-"): function for panel in PANELS.values() for function in panel}
    return {
        **{f"command {name}": command(name, one, functions[name]) for name, one in parsed.commands.items()},
        **settings(),
        **{f"python {name}": public_name(name) for name in chome.__all__},
        **{f"download {name}": download(one) for name, one in TABLES.items()},
    }


def renewed() -> dict[Path, str]:
    """Each page of the reference, as it should be."""
    pages, texts = {page: page.read_text("utf-8") for page in REFERENCE.glob("*.md")}, parts()
    placed = [found[2] for page in pages.values() for found in BLOCK.finditer(page)]
    if faulty := [name for name in {*placed, *texts} if placed.count(name) != 1 or name not in texts]:
        sys.exit(
            "docs/reference must hold one block <!-- generated: NAME --> … <!-- end --> for each part that the code "
            f"has, and no other. Add or remove: {', '.join(sorted(faulty))}."
        )
    return {
        page: BLOCK.sub(lambda found: f"{found[1]}\n{texts[found[2]]}\n\n{found[3]}", text)
        for page, text in pages.items()
    }


if __name__ == "__main__":
    for path, content in renewed().items():
        path.write_text(content, "utf-8")
