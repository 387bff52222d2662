"""The [rail] table: where a market's centre is, and how long trains take to reach it."""

from pydantic import Field

from chome.settings.section import Section


class RailSettings(Section):
    centres: list[str] = Field(
        default_factory=list,
        max_length=100,
        description="Central stations, by name or id. A market near none of them takes those where most lines meet.",
    )
    speed_kmh: float = Field(60, ge=5, le=300, description="A train's speed along the straight line between stops.")
    stop_min: float = Field(1, ge=0, le=10, description="The minutes that each stop adds.")
    transfer_min: float = Field(5, ge=0, le=60, description="The minutes that a change of line adds, besides any walk.")
    skip_lines: list[str] = Field(
        ["新幹線", "成田エクスプレス"], description="Lines whose name holds one of these are not ridden to work."
    )
    minutes_file: str | None = Field(
        None, description="Your own table of station and centre_min, in place of the computed times. From the home."
    )
