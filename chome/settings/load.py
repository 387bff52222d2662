"""The [load] table: what the unusual headers of listing tables mean."""

from pydantic import Field, field_validator

from chome.settings.section import Section


class LoadSettings(Section):
    columns: dict[str, str] = Field(
        default_factory=dict,
        description='A header in your tables, to an observation column or a portal\'s label. "" leaves a column out.',
    )

    @field_validator("columns")
    @classmethod
    def _targets_are_known(cls, columns: dict[str, str]) -> dict[str, str]:
        for header, target in columns.items():
            from crawlers.readers.listings import field_for

            if target and not field_for(target):
                raise ValueError(f"{header!r} is mapped to {target!r}, which is not a column such as price_yen or 価格")
        return columns
