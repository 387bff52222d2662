"""Fits the index model to a table of prices."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse

from estimation.index.breaks import find_breaks, with_breaks
from estimation.index.design import WAVES, Specification, slow_waves
from estimation.index.encoding import Encoding
from estimation.index.engines import Attempt, Engine, attempts, first_to_succeed
from estimation.index.fast.chain import FastChain
from estimation.index.fast.start import Start
from estimation.index.market import Market
from estimation.index.model import TREND, Completions, Draw, EstimationError, Priors, Problem
from estimation.index.months import Months, interpolated
from estimation.index.predictor import Predictor
from estimation.index.record import Observe
from estimation.index.sampling import LEAST_DRAWS, Posterior, Progress, sample
from estimation.index.unlocated import shifted, towards_towns
from estimation.threads import return_freed_memory

MIN_PRICES = 30
ALL = slice(None)
_VERSIONS = 5
LEVEL_SD = 2.0
DRIFT_SD = 0.03
"""The prior of the market's steady growth, a year."""

NEAR_FLOOR = 0.25
"""A share of ρ's range. Where the prices say nothing of ρ, its mean lies at a half or more."""

HELD_SCALES = (
    "held step_sd and trend_sd at their root mean square, since the prices say too little of how far areas move apart "
    "for the intervals' width to settle"
)


@dataclass(frozen=True)
class Prices:
    """`rows` has the attributes, `price_yen`, `resolution`, `area_code`, and `period` counted from zero.

    It may have `area_shares` too, as `Market.placing` describes them.
    `imputed` holds versions of the rows that lacked attributes, each indexed as in `rows`.
    With `has_few_dates`, the prices cannot tell how far the market moves in a period, so that is held at its prior.
    """

    rows: pd.DataFrame
    n_periods: int
    periods_per_year: int
    imputed: list[pd.DataFrame] = field(default_factory=list)
    has_few_dates: bool = field(default=False, kw_only=True)

    @property
    def years(self) -> np.ndarray:
        """Each period's distance from the prices' mean date."""
        return (np.arange(self.n_periods) - self.rows["period"].mean()) / self.periods_per_year

    def completed_rows(self) -> pd.DataFrame:
        """A copy of `rows`, with the first imputed version in place of those that lacked attributes."""
        rows = self.rows.copy()
        if self.imputed:
            rows.loc[self.imputed[0].index] = self.imputed[0]
        return rows

    def only(self, kept: pd.Series) -> Self:
        """The periods end with the last price that is kept."""
        rows = self.rows[kept]
        # `isin` would go through the ids one by one in Python, for each version.
        imputed = [version[rows.index.get_indexer(version.index) >= 0] for version in self.imputed]
        n_periods = int(rows["period"].max()) + 1
        return replace(self, rows=rows, n_periods=n_periods, imputed=[one for one in imputed if len(one)])


@dataclass(frozen=True)
class Options:
    """`standard_home` is the home that is priced, and `variants` are changes to it whose implicit price is wanted.

    `starts` are an earlier fit's `posterior.starts`, from which the fast engine begins if they suit.
    `min_draws` asks for a longer run than the stopping rule needs, as for a reference.
    """

    standard_home: Mapping[str, Any] = field(default_factory=dict)
    variants: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    base: slice | None = None
    student: bool = True
    max_draws: int = 3000
    engine: Engine = FastChain
    starts: Sequence[Start] = ()
    min_draws: int = 0


@dataclass(frozen=True)
class Fit:
    """`posterior.observed` has "log_price" (J, T), "fixed" (p,) and each variant's change in log price (J,).

    `warm` says that it began from `Options.starts`, and `exact` that θ was sampled exactly. `fallbacks` tells of each
    way that was tried first and given up, and of what was held or leans on its floor. With `months`, what was
    observed is by quarter, and `log_prices` by month. `broken` has the positions of the areas that more likely than not
    had a structural break.
    """

    market: Market
    posterior: Posterior
    predictor: Predictor
    base: slice
    periods_per_year: int
    warm: bool = False
    exact: bool = False
    fallbacks: Sequence[str] = ()
    months: Months | None = None
    broken: Sequence[int] = ()

    @property
    def n_periods(self) -> int:
        return len(self.predictor.years)

    def log_prices(self, shares: sparse.csr_array, periods: slice = ALL, draws: slice = ALL) -> np.ndarray:
        """(rows, periods, chains, draws): means of the areas' log prices, with a row of `shares` as weights."""
        needed = self.months.quarters_of(periods) if self.months else periods
        areas = self.posterior.observed["log_price"][:, needed, :, draws]
        means = (shares.astype(np.float32) @ areas.reshape(len(areas), -1)).reshape(-1, *areas.shape[1:])
        return self.months.of(means, periods, draws) if self.months else means


def _check(prices: Prices, place: np.ndarray) -> None:
    rows = prices.rows
    if len(rows) < MIN_PRICES:
        raise EstimationError(f"{len(rows)} prices are too few; an index needs {MIN_PRICES}")
    if rows["period"].nunique() < 2 and not (prices.has_few_dates and prices.n_periods > 1):
        raise EstimationError("every price is from one period, and an index needs two")
    if not (np.isfinite(rows["price_yen"]) & (rows["price_yen"] > 0)).all():
        raise EstimationError("every price must be a positive number")
    if rows["price_yen"].nunique() == 1:
        raise EstimationError("every price is the same")
    if (place < 0).any():
        raise EstimationError(f"{rows['area_code'].to_numpy()[place < 0][0]} is not a place in this market")


def encode(prices: Prices, market: Market, specification: Specification) -> tuple[Problem, Encoding, float]:
    """The model's arrays, how they were made, and the mean that was taken from the log prices."""
    place, shares = market.placing(prices.rows)
    _check(prices, place)
    # Rows of one place are kept together, since every pass over them reads and writes that place's states.
    order = np.argsort(place, kind="stable")
    rows, place = prices.completed_rows().iloc[order], place[order]
    encoding = Encoding.fit(specification, rows, place, market, shares)
    years = prices.years

    def arrays(some: pd.DataFrame, where: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        columns = encoding.columns(some, shares[where])
        period = some["period"].to_numpy()
        fixed = np.hstack([columns.in_periods(period, prices.n_periods), years[period, None]], dtype=np.float32)
        return fixed, columns.local, columns.spread

    fixed, local, spread = arrays(rows, place)
    completions = None
    if prices.imputed:
        at = rows.index.get_indexer(prices.imputed[0].index)
        # Several versions at once, since evaluating a formula costs much the same for few rows as for many.
        batches = [prices.imputed[first : first + _VERSIONS] for first in range(0, len(prices.imputed), _VERSIONS)]
        parts = [arrays(pd.concat(batch, ignore_index=True), np.tile(place[at], len(batch))) for batch in batches]
        stacks = (np.concatenate([part[kind] for part in parts]) for kind in (0, 1))
        completions = Completions(at, *(stack.reshape(len(prices.imputed), len(at), -1) for stack in stacks))
    log_price = np.log(rows["price_yen"].to_numpy(float))
    problem = Problem(
        log_price=log_price - log_price.mean(),
        period=rows["period"].to_numpy(),
        place=place,
        fixed=fixed,
        fixed_sd=np.r_[LEVEL_SD, np.ones(fixed.shape[1] - 2), DRIFT_SD],
        local=local,
        local_names=encoding.design.local_names,
        n_periods=prices.n_periods,
        shares=shares,
        adjacency=market.adjacency,
        groups=encoding.groups(rows),
        group_sizes={name: len(labels) for name, labels in encoding.levels.items()},
        spread=spread,
        completions=completions,
    )
    return problem, encoding, float(log_price.mean())


def priors_for(problem: Problem, prices: Prices, specification: Specification, options: Options) -> Priors:
    priors = Priors.default(problem, prices.periods_per_year, options.student, specification.step_rho)
    if prices.has_few_dates:
        # Prices of one period say nothing of the areas' movement either.
        moving = ("market_sd", "step_", TREND) if problem.period_shares.max() == 1 else ("market_sd",)
        priors = priors.holding({name: centre for name, centre in priors.centres.items() if name.startswith(moving)})
    if specification.noise_sd is None:
        return priors
    centres, widths = {**priors.centres, "noise_sd": specification.noise_sd}, {**priors.widths, "noise_sd": 0.0}
    return replace(priors, centres=centres, widths=widths, student=False)


def home_pricer(
    home: Mapping[str, Any], encoding: Encoding, years: np.ndarray, periods: slice = slice(None)
) -> Callable[[Draw], np.ndarray]:
    """Gives, for a draw, the home's centred log price in each area and in `periods`."""
    design, n_areas = encoding.design, len(encoding.area_values)
    attributes = {name: np.nan if name in encoding.area_values else design.typical(name) for name in design.templates}
    homes = pd.DataFrame(attributes | dict(home), index=range(n_areas))
    columns = encoding.columns(homes, sparse.eye_array(n_areas, format="csr"))
    fixed, varying = columns.fixed.astype(float), columns.local[:, None].astype(np.float32)
    waves = slow_waves(len(years))[periods]

    def price(draw: Draw) -> np.ndarray:
        steady, drifting, growth = np.split(draw.fixed, [fixed.shape[1], -1])
        static = fixed @ steady + (columns.local * draw.level).sum(axis=1) + encoding.area_effects @ draw.effects
        moving = (varying @ draw.paths[..., periods])[:, 0] + columns.drifting @ (drifting.reshape(-1, WAVES) @ waves.T)
        return (moving + static[:, None] + growth * years[periods]).astype(np.float32)

    return price


def observer(options: Options, encoding: Encoding, years: np.ndarray, centre: float) -> Observe:
    """What is kept of each draw, as `Fit` describes it."""
    standard = home_pricer(options.standard_home, encoding, years)
    variants = {
        name: home_pricer({**options.standard_home, **change}, encoding, years, slice(-1, None))
        for name, change in options.variants.items()
        if set(change) <= set(encoding.design.templates)
    }

    def observe(draw: Draw) -> dict[str, np.ndarray]:
        log_price = standard(draw)
        implicit_price = {name: price(draw)[:, 0] - log_price[:, -1] for name, price in variants.items()}
        return {"log_price": log_price + np.float32(centre), "fixed": draw.fixed.copy(), **implicit_price}

    return observe


def _limits_on_rho(priors: Priors, posterior: Posterior) -> list[str]:
    if "step_rho" not in posterior.parameters:
        return [f"step_rho was held at {priors.centres['step_rho']:g}, so the intervals leave out its uncertainty"]
    floor, mean = priors.floor("step_rho"), posterior.parameters["step_rho"].mean()
    if not floor or not floor <= mean < floor + NEAR_FLOOR * (1 - floor):
        return []
    return [
        f"step_rho leans on its floor of {floor:g}, so movement that an area does not share with its neighbours "
        "was mostly taken for noise"
    ]


def sample_somehow(
    problem: Problem,
    priors: Priors,
    market: Market,
    options: Options,
    observe: Observe,
    base: slice,
    seed: int,
    progress: Progress,
) -> tuple[Posterior, Attempt, list[str]]:
    """By the first way that works, with the reasons why earlier ones were given up, and any limit that ρ met."""
    wide = market.shares[market.wide_places].astype(np.float32)

    def sampled(attempt: Attempt, priors: Priors, patience: int | None) -> Posterior:
        starters = [partial(engine, problem, priors) for engine in attempt.engines]
        least, limit = max(attempt.least_draws, options.min_draws), attempt.most_draws(options.max_draws)
        patience = None if attempt.exact or attempt.variational else patience
        posterior = sample(starters, observe, base, seed, limit, progress, wide, least, patience, attempt.variational)
        if posterior.diagnostics.failures and limit < options.max_draws:
            raise ArithmeticError(posterior.diagnostics.failures[0])
        return replace(posterior, mean=priors.completing(posterior.mean))

    # A second run, with the slow variances held, takes about a tenth of the usual limit.
    patience = options.max_draws // 3 if options.max_draws // 3 > LEAST_DRAWS else None
    ways = attempts(options.engine, options.starts)
    posterior, attempt, fallbacks = first_to_succeed(ways, partial(sampled, priors=priors, patience=patience))
    found = posterior.diagnostics
    if patience and not attempt.exact and found.failures and found.width_is_out_of_reach(posterior.n_draws, patience):
        again = partial(sampled, priors=priors.holding(_local_scales(posterior)), patience=None)
        del posterior
        posterior, attempt, later = first_to_succeed(attempts(options.engine), again)
        fallbacks += [HELD_SCALES, *later]
    return_freed_memory()
    return posterior, attempt, [*fallbacks, *_limits_on_rho(priors, posterior)]


def _local_scales(posterior: Posterior) -> dict[str, float]:
    """Of the areas' own movement. Held at its root mean square, each leaves the figures' variance about as it was."""
    names = [name for name in posterior.parameters if name.startswith(("step_sd", TREND))]
    return {name: float(np.sqrt(np.mean(posterior.parameters[name] ** 2))) for name in names}


def drawn_to_towns(posterior: Posterior, market: Market, problem: Problem) -> Posterior:
    """What was observed is changed in place, since it is most of a fit's memory."""
    log_price = posterior.observed["log_price"]
    shift = towards_towns(market, problem, log_price.mean(axis=(2, 3), dtype=float))
    log_price += shift.astype(np.float32)[:, None, None, None]
    mean, *draws = shifted((posterior.mean, *posterior.sample), shift)
    return replace(posterior, mean=mean, sample=draws)


def following_breaks(fit: Fit, prices: Prices) -> Fit:
    """What was observed is changed in place."""
    rows, log_price = prices.completed_rows(), fit.posterior.observed["log_price"]
    (centre, scale), months = fit.predictor.centres(rows), 3 if fit.months else 1
    rows = rows.assign(residual=np.log(rows["price_yen"]) - centre, scale=scale, period=rows["period"] // months)
    breaks = find_breaks(fit.predictor, rows, log_price.shape[1], fit.periods_per_year // months)
    for one in breaks:
        log_price[one.areas] += one.draws(log_price[0, 0].size).T.reshape(log_price.shape[1:]).astype(np.float32)
    if fit.months:
        breaks = [replace(one, shapes=interpolated(one.shapes, fit.n_periods)) for one in breaks]
    broken = [int(area) for one in breaks if one.chances.sum() > 0.5 for area in one.areas]
    return replace(fit, predictor=with_breaks(fit.predictor, breaks), broken=broken)


def fit_index(
    prices: Prices,
    market: Market,
    specification: Specification,
    options: Options | None = None,
    seed: int = 0,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Fit:
    """Sample until the diagnostics pass. A fit that reaches `max_draws` first is returned too, with its failures."""
    options = options or Options()
    problem, encoding, centre = encode(prices, market, specification)
    years, base = prices.years, options.base or slice(0, prices.periods_per_year)
    priors, observe = priors_for(problem, prices, specification, options), observer(options, encoding, years, centre)
    posterior, attempt, fallbacks = sample_somehow(problem, priors, market, options, observe, base, seed, progress)
    posterior = drawn_to_towns(posterior, market, problem)
    predictor = Predictor.from_draws(posterior.mean, posterior.sample, market, encoding, centre, years)
    how = attempt.warm, attempt.exact, fallbacks
    fit = Fit(market, replace(posterior, sample=[]), predictor, base, prices.periods_per_year, *how)
    # An appraisal point is valued again each year, so its residuals repeat and are no evidence.
    return following_breaks(fit, prices) if specification.noise_sd is None else fit
