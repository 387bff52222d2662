"""The tables that shape an index: [geography], [rail], [land], [imputation], [index] and [spillover]."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from chome.jobs import parse_day
from chome.settings.section import Section
from crawlers.price_kinds import INDEX_KINDS

Day = Annotated[date, BeforeValidator(lambda value: parse_day(str(value), "it"))]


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
        None,
        description="A table of station and centre_min, in place of the computed times. From the workspace.",
    )


class LandSettings(Section):
    method: Literal["kriging", "gwr_kriging", "gwr"] | None = Field(
        None, description="If unset, whichever best predicts points that it has not seen."
    )
    series_file: str | None = Field(
        None, description="A table of year and economy-wide series, such as interest rates. From the workspace."
    )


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


Period = Annotated[str, Field(pattern=r"^[0-9]{4}(Q[1-4]|-(0[1-9]|1[0-2]))?$")]


class Delays(Section):
    asking: int = Field(INDEX_KINDS["asking"].delay_days, ge=0, le=3650)
    transaction: int = Field(INDEX_KINDS["transaction"].delay_days, ge=0, le=3650)
    contract: int = Field(INDEX_KINDS["contract"].delay_days, ge=0, le=3650)
    appraisal: int = Field(INDEX_KINDS["appraisal"].delay_days, ge=0, le=3650)
    rent: int = Field(INDEX_KINDS["rent"].delay_days, ge=0, le=3650)


class IndexSettings(Section):
    min_prices: int = Field(200, ge=30, description="An index with fewer usable prices is skipped.")
    since: Day | None = Field(None, description="Prices dated before this day are not used.")
    as_known: bool = Field(
        False, description="Whether a run as of a given day leaves out the prices that had not been published by then."
    )
    delay_days: Delays = Field(
        default_factory=Delays, description="For as_known, the days from each kind of price's date to its publication."
    )
    asking_price: Literal["first", "last"] = Field("first", description="Which of a home's asking prices counts.")
    provisional_periods: int = Field(2, ge=0, description="How many of the newest periods are marked provisional.")
    max_nowcast_months: int = Field(
        12, ge=0, le=120, description="How far a combined index runs on asking prices beyond its last sale's quarter."
    )
    formula: str | None = Field(None, description="The market-wide effects. Unset, it suits the property type.")
    varying: list[str] | None = Field(
        None, max_length=4, description="Terms whose effect varies by area and period, as the constant's always does."
    )
    step_rho: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="How closely areas move with their neighbours. Unset, it is estimated, or for land 0.98.",
    )
    standard_home: dict[str, float | bool | str] = Field(
        default_factory=dict,
        description="Attributes of the home that is priced. The rest stay as at the first release.",
    )
    base: tuple[Period, Period] | None = Field(
        None, description="The first and last period of the base. Unset, the first release's first twelve months."
    )
    errors: Literal["student", "gaussian"] = Field("student", description="Student-t errors discount wild prices.")
    max_draws: int = Field(3000, ge=20, description="For each chain. A fit that has not converged by then fails.")
    evaluate: bool = Field(
        True, description="Whether the model is refitted without some prices, to publish its error on them."
    )
    trees: bool = Field(True, description="Whether boosted trees correct the prices of chome value, where they help.")
    engine: Literal["fast", "sparse", "kalman"] = Field(
        "fast", description="sparse is exact and several times slower. kalman is for markets of a few dozen areas."
    )
    warm_start: bool = Field(
        True, description="Whether a run builds on earlier ones: their variances, imputations, trees and evaluation."
    )
    transition: Literal["change", "level"] = Field(
        "change", description="What the spatial lag applies to. level needs the kalman engine."
    )
    step_covariance: Literal["attribute", "area", "full"] = Field(
        "attribute", description="The form of the steps' covariance. area and full need the kalman engine."
    )

    @model_validator(mode="after")
    def _engine_has_the_model(self) -> Self:
        if self.engine != "kalman" and (self.transition, self.step_covariance) != ("change", "attribute"):
            raise ValueError('this transition or step_covariance needs engine = "kalman"')
        return self


class SpilloverSettings(Section):
    enabled: bool = Field(True, description="Whether the model is fitted, where 30 towns or more have ten prices.")
    flows_file: str | None = Field(
        None, description="A table of origin, destination and trips between town codes. Unset, adjacency is used."
    )
