"""Corrects the index model's price of a home by boosted trees.

    log price = model − SHRINK · premium + trees(features)

The premium is how far the model puts the home above the market of its period. The trees are grown on what this leaves,
so they make a share of the premium again in their own way, and the two methods' errors partly cancel. It is capped at
the `CAP` quantiles, beyond which trees are flat and the model keeps its whole slope.

Trees that did not see a fold's prices are scored on them. The model did see them, so each price's own pull on it is
taken out: with leverage h = variance of the fitted value × the price's weight, the error without it is error / (1 − h).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import optimize

from estimation.boosting.features import PLACE, Features
from estimation.boosting.trees import Trees, grow
from estimation.index import Prediction, Predictor, Prices
from estimation.index.design import Columns
from estimation.threads import in_threads

SHRINK, CAP = 1 / 3, (0.01, 0.99)
WEIGHT_POWER = 1.5
"""A price's weight is its error's scale to minus this power."""

FEWEST_PRICES, MOST_PRICES = 5_000, 100_000
FOLDS, SCORED_PRICES, TRIAL_PRICES = 5, 4_000, 10_000
"""Folds are held out until enough prices are scored. Their trees see few prices, which is quick and cautious."""

LEAST_GAIN_SE = 2.0
COVERAGE = 0.9
MOST_LEVERAGE = 0.7
PLACE_SHARE = 0.5
"""About this much of a price's pull is on its place's level, and the rest on its building, slopes and period."""


@dataclass(frozen=True)
class Check:
    """Median errors of `n` held-out prices, and the fall in their mean absolute log error, in standard errors."""

    n: int
    model_error_pct: float
    corrected_error_pct: float
    gain_se: float

    @property
    def passed(self) -> bool:
        return self.gain_se > LEAST_GAIN_SE


@dataclass(frozen=True)
class Correction:
    """It fits one predictor alone. `premiums` are the least, mean and most, and `noise_ratio` scales the errors."""

    features: Features
    trees: Trees
    shrink: float
    premiums: Sequence[float]
    noise_ratio: float
    check: Check

    def predict(self, predictor: Predictor, rows: pd.DataFrame, imputed: Sequence[pd.DataFrame] = ()) -> Prediction:
        """As `predictor.predict`. A row with imputed versions gets the mean of their corrections."""

        def change(some: pd.DataFrame, columns: Columns) -> np.ndarray:
            table, premium = self.features.of(predictor, some, columns)
            return is_placed(some) * (self.trees.predict(table) - self.shrink * capped(premium, self.premiums))

        found = predictor.predict(rows, imputed, change)
        return replace(found, scale=found.scale * self.noise_ratio ** is_placed(rows))


def is_placed(rows: pd.DataFrame) -> np.ndarray:
    """Trees would take the middle of a municipality for the home's own neighbourhood."""
    return rows["resolution"].isin(["area", "town"]).to_numpy()


def capped(premium: np.ndarray, premiums: Sequence[float]) -> np.ndarray:
    least, mean, most = premiums
    return np.clip(premium, least, most) - mean


def fit_correction(predictor: Predictor, prices: Prices, features: Features, seed: int) -> Correction | None:
    """For a predictor that was fitted to `prices`. None if they are too few. Use it only if its check passed."""
    rng, rows = np.random.default_rng(seed), prices.completed_rows()
    rows = rows[is_placed(rows)]
    if len(rows) < FEWEST_PRICES:
        return None
    rows = rows.iloc[rng.permutation(len(rows))[:MOST_PRICES]]

    fitted, (table, premium) = predictor.predict(rows), features.of(predictor, rows)
    least, most = np.quantile(premium, CAP).tolist()
    premiums = [least, float(np.clip(premium, least, most).mean()), most]
    error = np.log(rows["price_yen"].to_numpy(float)) - fitted.mean
    target, weight = error + SHRINK * capped(premium, premiums), fitted.scale**-WEIGHT_POWER

    fold = np.arange(len(rows)) % FOLDS
    n_folds = min(FOLDS, int(np.ceil(SCORED_PRICES * FOLDS / len(rows))))
    trials = [np.flatnonzero(fold != one)[:TRIAL_PRICES] for one in range(n_folds)]
    samples = zip([np.arange(len(rows)), *trials], rng.spawn(n_folds + 1), strict=True)
    trees, *blind = in_threads(lambda job: grow(table[job[0]], target[job[0]], weight[job[0]], job[1]), samples)

    alone, pull = _without_own_price(predictor, rows, fitted, error)
    table[:, PLACE] -= PLACE_SHARE * pull
    corrected = error + pull + SHRINK * capped(premium - pull, premiums)
    for one, unseen in enumerate(blind):
        corrected[fold == one] -= unseen.predict(table[fold == one])
    scored = fold < n_folds
    spread = replace(alone, mean=alone.mean[scored], sd=alone.sd[scored], scale=alone.scale[scored])
    check = compared((error + pull)[scored], corrected[scored])
    return Correction(features, trees, SHRINK, premiums, _noise_ratio(spread, corrected[scored]), check)


def _without_own_price(
    predictor: Predictor, rows: pd.DataFrame, fitted: Prediction, error: np.ndarray
) -> tuple[Prediction, np.ndarray]:
    """About what the model would predict for each row if it had not seen its price, and that price's pull on it."""
    shares = predictor.market.shares_of(rows)
    unseen = predictor.group_weights(rows, shares)[1]
    variance = np.maximum(fitted.sd**2 - unseen, 0)
    weight = (fitted.dof + 1) / (fitted.dof * fitted.scale**2 + error**2)
    leverage = np.minimum(variance / (1 / weight + unseen), MOST_LEVERAGE)
    pull = error * leverage / (1 - leverage)
    return replace(fitted, mean=fitted.mean - pull, sd=np.sqrt(variance / (1 - leverage) + unseen)), pull


def compared(before: np.ndarray, after: np.ndarray) -> Check:
    gain = np.abs(before) - np.abs(after)
    plain, corrected = (round(100 * float(np.median(np.abs(np.expm1(-errors)))), 2) for errors in (before, after))
    return Check(len(gain), plain, corrected, round(float(gain.mean() / gain.std() * np.sqrt(len(gain))), 1))


def _noise_ratio(spread: Prediction, errors: np.ndarray) -> float:
    """The multiple of the errors' scale with which intervals hold their share of these held-out errors."""

    def excess(ratio: float) -> float:
        widths = replace(spread, scale=ratio * spread.scale).half_width(COVERAGE)
        return float(np.quantile(np.abs(errors) / widths, COVERAGE)) - 1

    least, most = 0.25, 4.0
    if excess(least) < 0 or excess(most) > 0:
        return least if excess(least) < 0 else most
    return round(optimize.brentq(excess, least, most, xtol=0.002), 3)
