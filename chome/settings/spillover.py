"""The [spillover] table: how towns' price growth and activity are related to those of the towns they are tied to."""

from pydantic import Field

from chome.settings.section import Section


class SpilloverSettings(Section):
    enabled: bool = Field(True, description="Whether the model is fitted, where 30 towns or more have ten prices.")
    flows_file: str | None = Field(
        None, description="A table of origin, destination and trips between town codes. Unset, adjacency is used."
    )
