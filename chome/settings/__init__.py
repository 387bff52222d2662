"""Reads chome.toml. Each table of the file is a `Section` in a module of its own."""

import tomllib
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from chome.errors import InputError
from chome.settings.errors import explain
from chome.settings.geography import GeographySettings
from chome.settings.operations import SiteSettings, StoreSettings
from chome.settings.section import Section

__all__ = ["Settings", "read_settings"]


class Settings(Section):
    simulated: bool = Field(False, description="Marks every release, and so every page, as made from simulated prices.")
    geography: GeographySettings = Field(default_factory=GeographySettings)
    store: StoreSettings = Field(default_factory=StoreSettings)
    site: SiteSettings = Field(default_factory=SiteSettings)


def read_settings(path: Path) -> Settings:
    """A missing file gives the defaults."""
    content: dict[str, Any] = {}
    if path.exists():
        try:
            content = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        except UnicodeDecodeError as error:
            raise InputError(f"{path} is not UTF-8, as TOML must be. Save it again as UTF-8.") from error
        except (tomllib.TOMLDecodeError, OSError) as error:
            raise InputError(f"{path} cannot be read as TOML: {error}.") from error
    try:
        return Settings.model_validate(content)
    except ValidationError as error:
        raise InputError(explain(path, error, Settings)) from error
