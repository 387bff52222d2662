"""[facts.NAME]: one thing to say about each area, such as its flood depth, from a file of the operator's."""

import datetime
import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from chome.settings.section import Section

FactName = Annotated[str, Field(pattern=r"^[a-z0-9_-]+$")]


class InEachLanguage(Section):
    ja: str = Field(description="For the Japanese pages.")
    en: str = Field(description="For the English pages.")


def _in_both(value: Any) -> Any:
    return {"ja": value, "en": value} if isinstance(value, str) else value


Text = Annotated[InEachLanguage, BeforeValidator(_in_both)]
_NOTHING = InEachLanguage(ja="", en="")


class FactSettings(Section):
    file: str = Field(description="A table, or polygons. A relative path starts at the workspace.")
    place: tuple[str, ...] = Field(
        (), description="The table's column of codes, or its columns that together name a town. Polygons have none."
    )
    column: str | None = Field(None, description="The column to show. Polygons without one show the share they cover.")
    multiply: float = Field(1, gt=0, allow_inf_nan=False, description="100 turns a share into per cent.")
    title: Text = Field(description="Each text is one string, or { ja = ..., en = ... }.")
    unit: Text = Field(_NOTHING, description="Follows each number.")
    note: Text = Field(_NOTHING, description="How to read it, such as which end of a scale is the worse.")
    date: str = Field(description="The year or month that the data describe: 2018 or 2018-02.")
    credit: Text = Field(description="Whose data they are.")

    @field_validator("place", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("date", mode="before")
    @classmethod
    def _year_or_month(cls, value: Any) -> str:
        text = f"{value:%Y-%m}" if isinstance(value, datetime.date) else str(value)
        if not re.fullmatch(r"[0-9]{4}(-(0[1-9]|1[0-2]))?", text):
            raise ValueError('write a year or a month, as 2018 or "2018-02"')
        return text

    @model_validator(mode="after")
    def _names_a_column(self) -> Self:
        if self.place and not self.column:
            raise ValueError("a table needs `column`, the one to show")
        if not self.column and (self.unit != _NOTHING or self.multiply != 1):
            raise ValueError("without `column` the share covered is shown in per cent, so leave out unit and multiply")
        return self
