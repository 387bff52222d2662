"""Errors on masked values of Tokyo's house sales, under each prior and beside simpler imputers."""

import warnings

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer

from benchmarks._harness import measure, table
from benchmarks._markets import HOUSES, tokyo_home
from chome.imputing.homes import ATTRIBUTES, read_homes
from estimation.imputation import PRIORS, Homes, Options, impute
from estimation.imputation.coding import NumberCoding
from estimation.imputation.layout import ColumnLayout
from estimation.imputation.masking import MaskingTrial, best_prior


def run() -> str:
    with tokyo_home() as home:
        prices, homes = read_homes(home.work_folder(HOUSES))
    log_price, rng = np.log(prices["price_yen"].to_numpy()), np.random.default_rng(1)
    return f"{_attributes(homes, log_price, rng)}\n\n{_prices(homes, log_price, rng)}"


def _iterative(trial: MaskingTrial) -> pd.DataFrame:
    """With its default regression, given all that ours is given. It takes numbers only, so categories are dummies."""
    homes, codings = trial.masked, trial.layout.codings
    numbers = pd.DataFrame({one.name: one.states(homes) for one in codings if isinstance(one, NumberCoding)})
    dummies = pd.get_dummies(homes.values[[one.name for one in codings if one.name not in numbers]])
    given = np.column_stack([dummies, homes.covariates, homes.strata, homes.locations, trial.response]).astype(float)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        filled = IterativeImputer(skip_complete=True).fit_transform(np.hstack([numbers, given - given.mean(axis=0)]))
    return pd.DataFrame(filled[:, : numbers.shape[1]], columns=numbers.columns)


def _attributes(homes: Homes, log_price: np.ndarray, rng: np.random.Generator) -> str:
    """The automatic choice is made on a second masking, inside the first, so it never sees the scored values."""
    options = Options(student=True)
    masked = MaskingTrial.hiding(homes, log_price, ColumnLayout.fit(homes, ATTRIBUTES["house"]), options, rng)
    layout = ColumnLayout.fit(masked.masked, ATTRIBUTES["house"])
    trial = MaskingTrial(homes, masked.masked, masked.hidden, log_price, layout, options)
    with measure() as ours:
        inner = MaskingTrial.hiding(trial.masked, log_price, layout, options, rng).compare_priors(rng)
        chosen = {name: best_prior(errors) for name, errors in inner.items()}
        automatic = trial.errors(chosen, rng)
    with measure() as theirs:
        iterative = _iterative(trial)
    by_prior, rows = trial.compare_priors(rng), []
    for coding in layout.codings:
        name, hidden = coding.name, trial.hidden[coding.name]
        errors = {prior: by_prior[name][prior].rmse for prior in PRIORS}
        if isinstance(coding, NumberCoding):
            scale, mean = coding.attribute.scale, np.full(len(hidden), coding.centre)
            peer = f"{trial.error(coding, iterative[name].to_numpy()[hidden]).rmse:.3f}"
        else:
            scale, mean, peer = "levels", np.tile(coding.shares, (len(hidden), 1)), "–"
        rows.append(
            {
                "Attribute": f"`{name}`",
                "Scale": scale,
                **{prior.capitalize(): f"{error:.3f}" for prior, error in errors.items()},
                "Automatic": f"{automatic[name].rmse:.3f} ({chosen[name]})",
                "Above best prior": f"{automatic[name].rmse / min(errors.values()) - 1:+.1%}",
                "Mean": f"{trial.error(coding, mean).rmse:.3f}",
                "IterativeImputer": peer,
            }
        )
    count = np.mean([len(hidden) for hidden in trial.hidden.values()])
    return (
        f"RMSE on about {count:,.0f} masked values of each attribute, among {len(log_price):,} sales.\n\n{table(rows)}"
        f"\n\nThe automatic column took {ours.cpu_s:.0f} CPU-seconds, and IterativeImputer {theirs.cpu_s:.0f}."
    )


def _prices(homes: Homes, log_price: np.ndarray, rng: np.random.Generator) -> str:
    hidden = rng.random(len(log_price)) < 0.1
    priors, scores = dict.fromkeys((one.name for one in ATTRIBUTES["house"]), PRIORS[1]), []
    for spatial in (False, True):
        options = Options(draws=15, warmup=10, thinning=1, spatial=spatial, student=True)
        fit = impute(homes, np.where(hidden, np.nan, log_price), ATTRIBUTES["house"], rng, priors, options)
        errors = fit.response_means.mean(axis=0) - log_price[hidden]
        scores.append({"RMSE": np.sqrt(np.mean(errors**2)), "Median absolute error": np.median(np.abs(errors))})
    return table(
        [
            {
                f"Log price, {hidden.sum():,} masked": name,
                "No spatial term": f"{scores[0][name]:.3f}",
                "With it": f"{scores[1][name]:.3f}",
                "Change": f"{scores[1][name] / scores[0][name] - 1:+.0%}",
            }
            for name in scores[0]
        ]
    )
