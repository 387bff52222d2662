"""Reads chome.toml. Each table of the file is a `Section` in a module of its own."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field, ValidationError, ValidationInfo, field_validator

from chome.errors import InputError
from chome.jobs import check_index_name
from chome.settings.facts import FactName, FactSettings
from chome.settings.ingest import FetchSettings, LoadSettings, SourceName, SourceSettings
from chome.settings.models import (
    GeographySettings,
    ImputationSettings,
    IndexSettings,
    LandSettings,
    RailSettings,
    SpilloverSettings,
)
from chome.settings.operations import (
    CheckSettings,
    KeepSettings,
    ReleaseSettings,
    ScheduleSettings,
    SiteSettings,
    StoreSettings,
)
from chome.settings.section import Section, explain

__all__ = ["Settings", "read_settings"]


class Settings(Section):
    simulated: bool = Field(False, description="Marks every release, and so every page, as made from simulated prices.")
    sources: dict[SourceName, SourceSettings] = Field(default_factory=dict)
    fetch: FetchSettings = Field(default_factory=FetchSettings)
    load: LoadSettings = Field(default_factory=LoadSettings)
    geography: GeographySettings = Field(default_factory=GeographySettings)
    rail: RailSettings = Field(default_factory=RailSettings)
    imputation: ImputationSettings = Field(default_factory=ImputationSettings)
    land: LandSettings = Field(default_factory=LandSettings)
    index: IndexSettings = Field(default_factory=IndexSettings)
    indexes: dict[Annotated[str, AfterValidator(check_index_name)], IndexSettings] = Field(default_factory=dict)
    spillover: SpilloverSettings = Field(default_factory=SpilloverSettings)
    check: CheckSettings = Field(default_factory=CheckSettings)
    releases: ReleaseSettings = Field(default_factory=ReleaseSettings)
    keep: KeepSettings = Field(default_factory=KeepSettings)
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
    store: StoreSettings = Field(default_factory=StoreSettings)
    site: SiteSettings = Field(default_factory=SiteSettings)
    facts: dict[FactName, FactSettings] = Field(default_factory=dict)

    @field_validator("indexes", mode="before")
    @classmethod
    def _inherit_from_index(cls, tables: Any, info: ValidationInfo) -> Any:
        """An [indexes.NAME] table gives only the keys that differ from [index]."""
        if "index" not in info.data or not isinstance(tables, dict):
            return tables
        common = info.data["index"].model_dump(exclude_unset=True)
        return {name: common | table if isinstance(table, dict) else table for name, table in tables.items()}

    def for_index(self, name: str) -> IndexSettings:
        return self.indexes.get(name, self.index)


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
