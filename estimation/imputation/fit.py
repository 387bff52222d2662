"""Multiple imputation of a table of homes, given the response that their attributes explain."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from estimation.imputation.chain import GibbsChain, Options
from estimation.imputation.coding import NumberCoding
from estimation.imputation.completer import Completer, filled
from estimation.imputation.homes import PRIORS, Attribute, Homes, ImputationError, Prior
from estimation.imputation.layout import ColumnLayout
from estimation.imputation.masking import MaskedError, MaskingTrial, best_prior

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
            errors = MaskingTrial.hiding(homes, response, layout, options, rng).compare_priors(rng)
        chosen = {name: given.get(name) or best_prior(errors[name]) for name in layout.spans}

        chain, thinning = (
            GibbsChain(homes, response, layout, chosen, options),
            options.thinning * _slowdown(homes, layout),
        )
        for _ in range(options.warmup * _slowdown(homes, layout)):
            chain.sweep(rng, tune=True)
        drawn, means, noise, parameters, surfaces = [], [], [], [], []
        width = len(layout.coefficient_sd)
        for _ in range(options.draws):
            for _ in range(thinning):
                chain.sweep(rng)
            drawn.append({gaps.name: gaps.coding.values(gaps.states) for gaps in chain.gaps if len(gaps.rows)})
            means.append(chain.centre + chain.response.mean(chain.table, chain.response.missing))
            noise.append(chain.response.noise(rng))
            parameters.append(_parameters(chain, layout))
            surfaces.append(
                {g.name: replace(g.surface, coefficients=g.surface.coefficients[:width]) for g in chain.gaps}
            )
    return Imputation(
        homes,
        drawn,
        np.add(means, noise),
        np.array(means),
        pd.DataFrame(parameters),
        float(np.mean(chain.response.regression.accepted or np.nan)),
        chosen,
        errors,
        Completer(layout, chain.sites.locations, options.covariance, surfaces),
    )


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


def _slowdown(homes: Homes, layout: ColumnLayout) -> int:
    """A sweep renews the parameters only as far as values are known, so more gaps need more sweeps."""
    least_known = min((homes.known(name).sum() / homes.applies(name).sum() for name in layout.spans), default=1)
    return min(round(1 / least_known), MAX_SLOWDOWN)


def _parameters(chain: GibbsChain, layout: ColumnLayout) -> dict[str, float]:
    surface = chain.response.surface
    beta, nugget = surface.coefficients[:, 0], surface.nugget[0]
    slopes = {name: beta[column] / sd for column, (name, (_, sd)) in enumerate(layout.covariates.items(), 1)}
    for coding in layout.codings:
        if isinstance(coding, NumberCoding) and not coding.knots:
            slopes[coding.name] = beta[layout.spans[coding.name].start] / coding.spread
    variogram = {"nugget": nugget, "partial_sill": surface.ratio * nugget, "range": surface.reach}
    return {"constant": chain.centre + beta[0], **slopes, **variogram}
