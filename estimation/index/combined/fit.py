"""Fits the sales by quarter beside their auxiliary series, and joins the result to the market's path by month."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.index.combined.auxiliary import AuxiliarySeries
from estimation.index.combined.level import USUAL_NOISE_SD, MarketLevel, with_free_market
from estimation.index.combined.market import MarketPath, sample_market
from estimation.index.combined.regressors import Regressors
from estimation.index.design import Specification
from estimation.index.fit import (
    Fit,
    Options,
    Prices,
    drawn_to_towns,
    encode,
    following_breaks,
    home_pricer,
    observer,
    priors_for,
    sample_somehow,
)
from estimation.index.market import Market
from estimation.index.model import MARKET_SD, TREND, Draw
from estimation.index.months import Months, interpolated
from estimation.index.predictor import Predictor
from estimation.index.sampling import Progress
from estimation.index.trial import DRAWS, Trial, fit_trial, short_run
from estimation.index.unlocated import shifted, towards_towns

LEAST_SEASONAL_YEARS = 3
CLEAR_LOADING_SDS = 2.5


@dataclass(frozen=True)
class Sales(Prices):
    """`period` is a month, and month 0 begins a quarter. Each sale is known only to lie in its month's quarter."""

    auxiliaries: Sequence[AuxiliarySeries] = ()

    @property
    def n_sold_months(self) -> int:
        """To the end of the last sale's quarter. Any later months are a nowcast."""
        return min(3 * (int(self.rows["period"].max()) // 3 + 1), self.n_periods)

    @property
    def has_listings(self) -> bool:
        """Of their own type, which tell a town's areas apart where the sales do not."""
        return any(one.relation.within_towns for one in self.auxiliaries)

    def only(self, kept: pd.Series) -> "Sales":
        """Where the last sales go, the months after them go too, and so does what auxiliary series say of those."""
        fewer = replace(super().only(kept), n_periods=self.n_periods)
        if (end := fewer.n_sold_months) == self.n_sold_months:
            return fewer
        earlier = (one.until(end) for one in self.auxiliaries)
        return replace(
            fewer, n_periods=end, auxiliaries=[one for one in earlier if len(one.findings.market.months) > 1]
        )

    def by_quarter(self) -> Prices:
        rows, *imputed = (table.assign(period=table["period"] // 3) for table in (self.rows, *self.imputed))
        return Prices(rows, (self.n_periods + 2) // 3, 4, imputed)


@dataclass(frozen=True)
class Help:
    """Whether a series clearly tells something, and by how many months it leads the sales if that is clear too."""

    helps: bool
    lead_months: float | None


class _Quarterly:
    """The model of the sales. Its draws are taken folded."""

    def __init__(self, sales: Sales, market: Market, specification: Specification, options: Options) -> None:
        self.sales, self.market, prices = sales, market, sales.by_quarter()
        problem, self.encoding, self.centre = encode(prices, market, specification)
        self.years, self.middles = prices.years, 3 * np.arange(prices.n_periods) + 1.5
        self.level = MarketLevel(problem, self.years)
        self.regressors = Regressors(sales.auxiliaries, self.middles, problem, self.level.area_weights, market)
        self.problem, self._usual = (
            self.regressors.added_to(problem),
            priors_for(problem, prices, specification, options),
        )
        self.priors = with_free_market(self._usual, problem)

    def smoother(self) -> np.ndarray:
        """(T, T): about what the monthly path will make of the market's level, for the stopping rule to judge."""
        steps, precision = np.diff(np.eye(len(self.years)), axis=0), np.diag(self.level.counts / USUAL_NOISE_SD**2)
        return np.linalg.solve(precision + steps.T @ steps / self._usual.centres[MARKET_SD] ** 2, precision)

    def market_path(self, mean: Draw, draws: Sequence[Draw], most_sweeps: int, seed: int) -> MarketPath:
        readings, n_months = self.level.readings(mean, draws, self.middles), self.sales.n_periods
        return sample_market(readings, self.sales.auxiliaries, n_months, most_sweeps, seed)

    def market_in(self, own_mix: np.ndarray, mean: Draw) -> np.ndarray:
        """(..., T): what is taken out of a draw before the monthly path is put in."""
        return own_mix - self.level.own_mix(mean) + self.level.steady_mix(mean)

    def predictor(self, mean: Draw, draws: Sequence[Draw], path: MarketPath) -> Predictor:
        n_months, years = self.sales.n_periods, self.sales.years

        def by_month(draw: Draw, log_price: np.ndarray, drift: float) -> Draw:
            paths = draw.paths.astype(np.float32)
            paths[:, 0] += draw.fixed[-1] * self.years - self.market_in(self.level.own_mix(draw), mean)
            paths = interpolated(paths, n_months)
            paths[:, 0] += log_price - drift * years
            return replace(draw, fixed=np.r_[draw.fixed[:-1], drift], paths=paths)

        log_prices, drifts = path.log_price.reshape(n_months, -1), path.drift.ravel()
        spaced = np.linspace(0, len(drifts) - 1, len(draws)).astype(int)
        monthly = [
            by_month(one, log_prices[:, at], drifts[at]).compact() for one, at in zip(draws, spaced, strict=True)
        ]
        steps = {
            name: sd / np.sqrt(3) for name, sd in mean.parameters.items() if name.startswith(("step_sd", "market"))
        }
        steps |= {TREND: mean.parameters.get(TREND, 0.0) / 3, MARKET_SD: path.step_sd}
        centre = replace(by_month(mean, log_prices.mean(axis=1), drifts.mean()), parameters=mean.parameters | steps)
        return Predictor.from_draws(centre, monthly, self.market, self.encoding, self.centre, years)


@fit_trial.register
def _trial(sales: Sales, market: Market, specification: Specification, options: Options, seed: int) -> Trial:
    model = _Quarterly(sales, market, specification, options)
    mean, draws = short_run(model.problem, model.priors, options, seed)
    mean, *draws = map(model.regressors.folded, (mean, *draws))
    if not sales.has_listings:
        log_price = home_pricer(options.standard_home, model.encoding, model.years)(mean)
        mean, *draws = shifted((mean, *draws), towards_towns(market, model.problem, log_price))
    predictor = model.predictor(mean, draws, model.market_path(mean, draws, DRAWS, seed))
    return Trial(predictor, home_pricer(options.standard_home, model.encoding, sales.years)(predictor.mean))


def fit_combined(
    sales: Sales,
    market: Market,
    specification: Specification,
    options: Options,
    seed: int = 0,
    progress: Progress = lambda done, total: None,
) -> tuple[Fit, dict[str, Help]]:
    """As `fit_index`. Both samplers' errors count in the diagnostics."""
    model, base = _Quarterly(sales, market, specification, options), options.base or slice(0, 12)
    plainly, smoother = observer(options, model.encoding, model.years, model.centre), model.smoother()

    def observe(draw: Draw) -> dict[str, np.ndarray]:
        seen = dict(plainly(folded := model.regressors.folded(draw)))
        level = model.level.own_mix(folded)
        seen["log_price"] += (smoother @ level - level).astype(np.float32)
        return seen | {"level": level, "loadings": model.regressors.loadings(draw)[0]}

    quarters = slice(base.start // 3, (base.stop + 2) // 3)
    posterior, attempt, fallbacks = sample_somehow(
        model.problem, model.priors, market, options, observe, quarters, seed, progress
    )
    if not sales.has_listings:
        posterior = drawn_to_towns(posterior, market, model.problem)
    observed = dict(posterior.observed)
    levels, loadings = np.moveaxis(observed.pop("level"), 0, -1), observed.pop("loadings")
    mean, *draws = map(model.regressors.folded, (posterior.mean, *posterior.sample))
    path = model.market_path(mean, draws, options.max_draws, seed)

    left_in = levels @ smoother.T - levels + model.market_in(levels, mean)
    spaced = np.linspace(0, path.drift.shape[1] - 1, levels.shape[1]).round().astype(int)
    shift = path.log_price[..., spaced] - np.moveaxis(interpolated(left_in, sales.n_periods), -1, 0)
    seasonal = np.ptp(sales.rows["period"]) + 3 >= 12 * LEAST_SEASONAL_YEARS
    months = Months(shift.astype(np.float32), path.season[..., spaced].astype(np.float32) if seasonal else None)
    observed["fixed"][-1] = path.drift[:, spaced]
    posterior = replace(
        posterior, observed=observed, mean=mean, sample=[], diagnostics=posterior.diagnostics.joined(path.diagnostics)
    )
    fit = Fit(market, posterior, model.predictor(mean, draws, path), base, 12, attempt.warm, attempt.exact, fallbacks)
    is_clear = loadings.mean(axis=(1, 2)) > CLEAR_LOADING_SDS * loadings.std(axis=(1, 2))
    informative = {name for name, clear in zip(model.regressors.owners, is_clear, strict=True) if clear}
    names = [one.name for one in sales.auxiliaries]
    helps = {name: Help(name in informative or path.follows(name), path.lead_of(name)) for name in names}
    return following_breaks(replace(fit, months=months), sales), helps
