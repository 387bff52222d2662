"""The [land] table: how official land prices are interpolated."""

from typing import Literal

from pydantic import Field

from chome.settings.section import Section


class LandSettings(Section):
    method: Literal["kriging", "gwr_kriging", "gwr"] | None = Field(
        None, description="If unset, whichever best predicts points that it has not seen."
    )
    series_file: str | None = Field(
        None, description="A table of year and economy-wide series, such as interest rates. From the home."
    )
