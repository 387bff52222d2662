"""Another series of the market, fitted alone and briefly, and reduced to what it can tell an index of sales."""

from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from estimation.index.combined.level import MarketLevel, Readings, with_free_market
from estimation.index.design import Specification
from estimation.index.disclosure import conceal_predictor
from estimation.index.fit import Options, Prices, encode, home_pricer, priors_for
from estimation.index.market import Market
from estimation.index.predictor import Predictor
from estimation.index.trial import short_run


@dataclass(frozen=True)
class Relation:
    """What is believed beforehand of how a series follows the sales.

    With probability `chance`, it is about `loading` times the sales' mean over `window` months, `lead` months ahead.
    Otherwise it is unrelated. Its local movement is offered as it stands and `later` by each of these months.

    `within_towns` is how far its differences between the areas of one town are trusted, beside those between towns,
    until the sales show otherwise.
    """

    chance: float
    loading: float
    loading_sd: float
    lead: float
    lead_sd: float
    window: float
    later: tuple[int, ...] = (0,)
    within_towns: float = 0.0


RELATIONS = {
    "own asking": Relation(0.8, 1.0, 0.25, lead=3, lead_sd=3, window=1, within_towns=1.0),
    "other asking": Relation(0.6, 0.7, 0.4, lead=3, lead_sd=3, window=1),
    "other sales": Relation(0.6, 0.8, 0.4, lead=0, lead_sd=3, window=3),
    "appraisals": Relation(0.7, 0.7, 0.35, lead=-6, lead_sd=4, window=12, later=(0, 12)),
}


@dataclass(frozen=True)
class Findings:
    """Posterior means: `level` (J,) of each area, and `movement` (J, readings) about it and about the market.

    A mean is the right regressor, since what it leaves out is uncorrelated with it. A draw would be one with error.
    """

    market: Readings
    level: np.ndarray
    movement: np.ndarray


@dataclass(frozen=True)
class AuxiliarySeries:
    name: str
    relation: Relation
    findings: Findings

    def until(self, month: float) -> "AuxiliarySeries":
        whole, count = self.findings, int((self.findings.market.months < month).sum())
        market = Readings(*(part[:count] for part in astuple(whole.market)))
        return replace(self, findings=Findings(market, whole.level, whole.movement[:, :count]))


def findings_of(
    prices: Prices, market: Market, specification: Specification, months: np.ndarray, public: Any, seed: int
) -> Findings:
    """`months` (T,) has the middle of each period. Prices that are not `public` are concealed in the levels."""
    problem, encoding, centre = encode(prices, market, specification)
    priors = with_free_market(priors_for(problem, prices, specification, Options()), problem)
    mean, draws = short_run(problem, priors, Options(), seed)
    of_market = MarketLevel(problem, prices.years)
    log_price = home_pricer({}, encoding, prices.years)(mean)
    log_price -= of_market.area_weights @ log_price
    level = log_price @ problem.period_shares
    predictor = Predictor.from_draws(mean, draws[:2], market, encoding, centre, prices.years)
    _, shift = conceal_predictor(predictor, prices.rows, public)
    movement = (log_price - level[:, None])[:, of_market.counts > 0]
    return Findings(of_market.readings(mean, draws, months), level + shift[:, 0], movement.astype(np.float32))
