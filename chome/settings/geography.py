"""The [geography] table: address aliases and which areas count as neighbours."""

from typing import Literal, Self

from pydantic import Field, model_validator

from chome.settings.section import Section


class GeographySettings(Section):
    aliases: dict[str, str] = Field(
        default_factory=dict, description="A town as addresses spell it, to the town as the census spells it."
    )
    weights: Literal["queen", "rook", "knn", "distance"] = Field("queen", description="Which areas are neighbours.")
    gap_m: float | None = Field(
        None, ge=0, le=500, description="For queen and rook, the widest gap between neighbours. Measured if unset."
    )
    nearest: int = Field(6, ge=1, le=50, description="For knn, the number of nearest areas.")
    distance_m: float | None = Field(None, gt=0, le=50_000, description="For distance, the band between centres.")

    @model_validator(mode="after")
    def _band_has_a_width(self) -> Self:
        if self.weights == "distance" and self.distance_m is None:
            raise ValueError('weights = "distance" needs distance_m')
        return self
