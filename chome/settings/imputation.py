"""The [imputation] table: how missing attributes are drawn."""

from typing import Literal

from pydantic import Field

from chome.settings.section import Section

ImputedAttribute = Literal[
    "land_m2", "floor_m2", "age_years", "walk_min", "storey", "frontage_m", "road_m", "far_pct", "coverage_pct",
    "structure", "zoning", "district_type", "land_shape", "road_direction", "road_kind",
]  # fmt: skip


class ImputationSettings(Section):
    draws: int = Field(20, ge=2, le=100, description="How many completed versions of the prices the index pools.")
    priors: dict[ImputedAttribute, Literal["flat", "sample", "kriging"]] = Field(
        default_factory=dict, description="An attribute's prior. The rest get the best at imputing masked values."
    )
    covariance: Literal["exponential", "spherical"] = Field(
        "exponential", description="How the spatial fields' correlation falls with distance."
    )
