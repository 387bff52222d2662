"""The [index] table: which prices an index uses, its model, and what it is an index of."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from chome.settings.section import Section

Period = Annotated[str, Field(pattern=r"^[0-9]{4}(Q[1-4]|-(0[1-9]|1[0-2]))?$")]


class IndexSettings(Section):
    min_prices: int = Field(200, ge=30, description="An index with fewer usable prices is skipped.")
    asking_price: Literal["first", "last"] = Field("first", description="Which of a home's asking prices counts.")
    provisional_periods: int = Field(2, ge=0, description="How many of the newest periods are marked provisional.")
    formula: str | None = Field(None, description="The market-wide effects. Unset, it suits the property type.")
    varying: list[str] | None = Field(
        None, max_length=4, description="Terms whose effect varies by area and period, as the constant's always does."
    )
    standard_home: dict[str, float | bool | str] = Field(
        default_factory=dict, description="Attributes of the home that is priced. The rest are the market's typical."
    )
    base: tuple[Period, Period] | None = Field(
        None, description="The first and last period of the base. Unset, it is the first twelve months."
    )
    errors: Literal["student", "gaussian"] = Field("student", description="Student-t errors discount wild prices.")
    max_draws: int = Field(3000, ge=20, description="For each chain. A fit that has not converged by then fails.")
    evaluate: bool = Field(
        True, description="Whether each run refits without some prices, to publish its error on them."
    )
    engine: Literal["sparse", "kalman"] = Field("sparse", description="kalman is for markets of a few dozen areas.")
    transition: Literal["change", "level"] = Field(
        "change", description="What the spatial lag applies to. level needs the kalman engine."
    )
    step_covariance: Literal["attribute", "area", "full"] = Field(
        "attribute", description="The form of the steps' covariance. area and full need the kalman engine."
    )

    @model_validator(mode="after")
    def _engine_has_the_model(self) -> Self:
        if self.engine == "sparse" and (self.transition, self.step_covariance) != ("change", "attribute"):
            raise ValueError('this transition or step_covariance needs engine = "kalman"')
        return self
