"""What the index's stages write, and what a fit is made from."""

from typing import Any, TypedDict

from chome.imputing.outputs import IMPUTATIONS
from chome.land.outputs import LAND_PRICES
from chome.market.outputs import AREAS, LOCATED, PRICES, RAIL, SELECTION, WEIGHTS
from chome.stage import Document, Output, Table

AUXILIARIES = Output("companions.npz")
INPUTS = (SELECTION, PRICES, AREAS, WEIGHTS, RAIL, LOCATED, LAND_PRICES, IMPUTATIONS, AUXILIARIES)
"""What `read_inputs` reads."""

MODEL_SETTINGS = (
    *("index.formula", "index.varying", "index.step_rho", "index.errors"),
    *("index.engine", "index.transition", "index.step_covariance"),
)
"""What `specification_for` and `options_for` read, besides `index.max_draws`."""


class FitFacts(TypedDict):
    converged: bool
    failures: list[str]
    started_from: str | None
    n_prices: int
    standard_home: dict[str, Any]
    residual_moran: dict[str, float] | None


class Standard(TypedDict):
    """`home` has the standard home's published attributes, and `others` the typical values of the rest."""

    home: dict[str, Any]
    others: dict[str, Any]
    base_periods: list[str]


def _figures(name: str, columns: str) -> Table:
    return Table(f"{name}.parquet", columns, "zstd", release="figures")


STANDARD = Document("standard.json", Standard, release="record")
INDEX = _figures(
    "index",
    "index_name level code name period index lower upper price_yen price_lower_yen price_upper_yen n_obs provisional",
)
CHANGES = _figures("changes", "level code period years change_pct lower_pct upper_pct prob_rise")
SUMMARY = _figures("summary", "level code name prob_outgrew price_rank growth_rank n_obs n_town n_nearby")
POLARISATION = _figures("polarisation", "level code period ratio lower upper")
RESIDUALS = _figures("residuals", "resolution area_code residual n_obs")
SERIES = Document("series.json", dict, release="figures")
EVIDENCE = _figures("evidence", "level code series n_obs n_town")
PREMIUM = _figures("premium", "level code premium_pct lower_pct upper_pct n_obs")
DIAGNOSTICS = Document("diagnostics.json", FitFacts, release="record")
POSTERIOR = Output("posterior.nc", release="record")
MODEL = Output("model.npz", release="record")
START = Document("start.json", dict, release="record")
EVALUATION = Document("evaluation.json", dict, release="figures")
CHOME_SKILL = Document("chome_skill.json", dict, release="figures")
EARLIER = Document("earlier.json", dict, release="figures")
OUTLOOK = Document("forecast.json", dict, release="figures")
FORECAST = _figures("forecast", "level code name period index lower upper price_yen price_lower_yen price_upper_yen")
