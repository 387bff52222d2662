"""Multiple imputation of a table of homes, given the response that their attributes explain."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from estimation.imputation.chain import LEAST_ROWS_FOR_THREADS, GibbsChain, Options, run_chains
from estimation.imputation.coding import NumberCoding
from estimation.imputation.completer import Completer, filled
from estimation.imputation.field import Sites
from estimation.imputation.homes import PRIORS, Attribute, Homes, ImputationError, Prior
from estimation.imputation.layout import ColumnLayout
from estimation.imputation.masking import MaskedError, MaskingTrial, best_prior
from estimation.imputation.regression import FieldDraw

MAX_SLOWDOWN = 4


@dataclass(frozen=True)
class Imputation:
    """`drawn` has, for each draw, the values for each attribute's gaps. An attribute too rare to learn is left out.

    `responses` and `response_means` are (draws, rows without a response): predictive draws, and their means.
    `posterior` has a row for each draw of the response's regression: `constant` at the mean of the known values,
    the slope of each covariate and unbent number, `nugget`, `partial_sill` and `range`.
    `acceptance` is that of the range's steps, and `errors` has each attribute's masked error under each prior tried.
    """

    homes: Homes
    drawn: list[dict[str, np.ndarray]]
    responses: np.ndarray
    response_means: np.ndarray
    posterior: pd.DataFrame
    acceptance: float
    priors: dict[str, Prior]
    errors: dict[str, dict[Prior, MaskedError]]
    completer: Completer

    def version(self, draw: int) -> pd.DataFrame:
        """Every home's attributes in one draw."""
        return filled(self.homes, list(self.priors), self.drawn[draw])


@dataclass(frozen=True)
class _Draw:
    """One draw's share of an `Imputation`. `accepted` is of the steps in the range since the draw before."""

    values: dict[str, np.ndarray]
    mean: np.ndarray
    noise: np.ndarray
    parameters: dict[str, float]
    accepted: list[bool]
    surfaces: dict[str, FieldDraw]


def impute(
    homes: Homes,
    response: np.ndarray,
    attributes: Sequence[Attribute],
    rng: np.random.Generator,
    priors: Mapping[str, Prior] | None = None,
    options: Options | None = None,
) -> Imputation:
    """`response` (n,) may have gaps too. An attribute that `priors` does not name gets the best for masked values."""
    response, options, given = np.asarray(response, float), options or Options(), priors or {}
    _check(homes, response, given)
    # More threads would change the last digits, and so every later draw, from machine to machine.
    with threadpool_limits(1):
        layout = ColumnLayout.fit(homes, attributes)
        errors: dict[str, dict[Prior, MaskedError]] = {name: {} for name in layout.spans}
        if set(layout.spans) - set(given):
            trial = MaskingTrial.hiding(homes, response, layout, options, rng)
            errors, sites = trial.compare_priors(rng), trial.sites
        else:
            sites = Sites(homes.locations, options.covariance)
        chosen = {name: given.get(name) or best_prior(errors[name]) for name in layout.spans}

        def sample(count: int, own: np.random.Generator) -> list[_Draw]:
            chain = GibbsChain(homes, sites, response, layout, chosen, options)
            return _sample(chain, layout, _slowdowns(homes, layout), replace(options, draws=count), own)

        # A large table's draws are shared between two chains, however many cores there are.
        half = options.draws // 2 if len(response) >= LEAST_ROWS_FOR_THREADS else 0
        chains = run_chains(sample, [count for count in (options.draws - half, half) if count], rng, len(response))
    draws = [draw for chain in chains for draw in chain]
    return Imputation(
        homes,
        [draw.values for draw in draws],
        np.array([draw.mean + draw.noise for draw in draws]),
        np.array([draw.mean for draw in draws]),
        pd.DataFrame([draw.parameters for draw in draws]),
        float(np.mean([step for draw in draws for step in draw.accepted] or np.nan)),
        chosen,
        errors,
        Completer(layout, sites.locations, options.covariance, [draw.surfaces for draw in draws]),
    )


def _sample(
    chain: GibbsChain, layout: ColumnLayout, slowdowns: dict[str, int], options: Options, rng: np.random.Generator
) -> list[_Draw]:
    def advance(sweeps: int, tune: bool) -> None:
        for sweep in range(sweeps):
            chain.sweep(rng, tune, is_kept=sweep == sweeps - 1)
            for done in range(1, max(slowdowns.values(), default=1)):
                chain.sweep(rng, tune, only=[name for name, slowdown in slowdowns.items() if slowdown > done])

    advance(options.warmup, tune=True)
    draws, response, width = [], chain.response, len(layout.coefficient_sd)
    for _ in range(options.draws):
        steps = len(response.regression.accepted)
        advance(options.thinning, tune=False)
        draws.append(
            _Draw(
                {gaps.name: gaps.coding.values(gaps.states) for gaps in chain.gaps if len(gaps.rows)},
                chain.centre + response.mean(chain.table, response.missing),
                response.noise(rng),
                _parameters(chain, layout),
                response.regression.accepted[steps:],
                {g.name: replace(g.surface, coefficients=g.surface.coefficients[:width]) for g in chain.gaps},
            )
        )
    return draws


def _check(homes: Homes, response: np.ndarray, priors: Mapping[str, Prior]) -> None:
    size = len(homes.values)
    if response.shape != (size,) or homes.locations.shape != (size, 2):
        raise ImputationError(f"{size} homes need {size} responses and {size} locations of two coordinates")
    if np.isinf(response).any() or np.isnan(response).all():
        raise ImputationError("each response must be finite or missing, and some must be known")
    for what, columns in (("location", homes.locations), ("covariate", homes.covariates), ("stratum", homes.strata)):
        if len(broken := np.flatnonzero(~np.isfinite(np.asarray(columns, float)).all(axis=1))):
            raise ImputationError(f"row {broken[0]} has a {what} that is not a finite number")
    if unknown := set(priors.values()) - set(PRIORS):
        raise ImputationError(f"{min(unknown)!r} is not a prior. These are: {', '.join(PRIORS)}")


def _slowdowns(homes: Homes, layout: ColumnLayout) -> dict[str, int]:
    """A sweep renews an attribute's parameters only as far as it is known, so one with more gaps needs more sweeps."""
    return {
        name: min(round(homes.applies(name).sum() / homes.known(name).sum()), MAX_SLOWDOWN) for name in layout.spans
    }


def _parameters(chain: GibbsChain, layout: ColumnLayout) -> dict[str, float]:
    surface = chain.response.surface
    beta, nugget = surface.coefficients[:, 0], surface.nugget[0]
    slopes = {name: beta[column] / sd for column, (name, (_, sd)) in enumerate(layout.covariates.items(), 1)}
    for coding in layout.codings:
        if isinstance(coding, NumberCoding) and not coding.knots:
            slopes[coding.name] = beta[layout.spans[coding.name].start] / coding.spread
    variogram = {"nugget": nugget, "partial_sill": surface.ratio * nugget, "range": surface.reach}
    return {"constant": chain.centre + beta[0], **slopes, **variogram}
