"""Corrects the model's rent of a room in a building that it has not seen.

A building lets many rooms, so the model learns what size or storey is worth mostly within buildings, and leaves the
rest to each building's own effect. Much of that effect can be told from outside. These trees learn it:

    log rent = model without the building − SHRINK · premium + trees(features, layout, which attributes are missing)

Nothing is imputed for them, since what a listing leaves out says something of it. Their settings were chosen on Tokyo's
rents, on other buildings than those that the benchmark scores.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.boosting import correction
from estimation.boosting.correction import Correction, capped, compared, is_placed
from estimation.boosting.features import PLACE, Features
from estimation.boosting.trees import Trees, grow
from estimation.index import Prediction, Predictor, Prices
from estimation.threads import in_threads

SHRINK = 0.65
_GROWTH = {"huber": 0.05, "rate": 0.15, "feature_share": 0.35}


@dataclass(frozen=True)
class NewBuildingCorrection(Correction):
    """`noise_ratio` scales the whole interval, most of which is the building's."""

    def predict(self, predictor: Predictor, rows: pd.DataFrame, imputed: Sequence[pd.DataFrame] = ()) -> Prediction:
        """A room in a known building is left as the model has it."""
        plain = predictor.predict(rows, imputed)
        is_new = is_placed(rows) & ~rows["site"].isin(predictor.encoding.levels.get("site", [])).to_numpy()
        mean, ratio = plain.mean.copy(), np.where(is_new, self.noise_ratio, 1)
        if is_new.any():
            model, table, premium = _described(self.features, predictor, rows[is_new])
            mean[is_new] = model + self.trees.predict(table) - self.shrink * capped(premium, self.premiums)
        return replace(plain, mean=mean, sd=plain.sd * ratio, scale=plain.scale * ratio)


def _described(features: Features, predictor: Predictor, rows: pd.DataFrame) -> tuple[np.ndarray, ...]:
    """The model's log rent, the trees' table and the premium. The place's part is left out: it has seen the rents."""
    rows = rows.assign(site=np.nan)
    table, premium = features.of(predictor, rows)
    missing = rows[list(predictor.encoding.design.templates)].isna().to_numpy(float)
    extras = [missing, _layouts(rows["layout"])]
    return predictor.centres(rows)[0], np.hstack([np.delete(table, PLACE, axis=1), *extras]), premium


def _layouts(layouts: pd.Series) -> np.ndarray:
    """(n, 2): the number of rooms, and the letters that follow it, from none for 1R to three for LDK. −1 if unknown."""
    parts = layouts.astype("str").str.extract("^([0-9]+)([LDK]*)").astype("str")
    return np.column_stack([parts[0].astype(float).fillna(-1), parts[1].str.len().astype(float).fillna(-1)])


def fit_for_new_buildings(predictor: Predictor, prices: Prices, features: Features, seed: int) -> Correction | None:
    """As `fit_correction`. It is checked on a fifth of the buildings, by trees that were grown without them."""
    rng, rows = np.random.default_rng(seed), prices.rows[is_placed(prices.rows)]
    if len(rows) < correction.FEWEST_PRICES:
        return None
    rows = rows.iloc[rng.permutation(len(rows))[: correction.MOST_PRICES]]
    model, table, premium = _described(features, predictor, rows)
    least, most = np.quantile(premium, correction.CAP).tolist()
    premiums = [least, float(np.clip(premium, least, most).mean()), most]
    error = np.log(rows["price_yen"].to_numpy(float)) - model
    target = error + SHRINK * capped(premium, premiums)

    building = pd.factorize(rows["site"].fillna(rows.index.to_series().astype("str")))[0]
    weight, scored = np.bincount(building)[building] ** -0.5, building % correction.FOLDS == 0

    def grown(job: tuple[np.ndarray, np.random.Generator]) -> Trees:
        return grow(table[job[0]], target[job[0]], weight[job[0]], job[1], **_GROWTH)

    trees, blind = in_threads(grown, zip([np.ones_like(scored), ~scored], rng.spawn(2), strict=True))
    before, after = error[scored], target[scored] - blind.predict(table[scored])
    # Where an attribute is missing, the model alone would have imputed it, and erred less than it does here.
    stated = rows[list(predictor.encoding.design.templates)].select_dtypes("number").notna().sum(axis=1)[scored]
    fullest = (stated >= stated.quantile(0.5)).to_numpy()
    widths = [np.quantile(np.abs(errors[fullest]), correction.COVERAGE) for errors in (before, after)]
    check = compared(before[fullest], after[fullest])
    return NewBuildingCorrection(features, trees, SHRINK, premiums, round(float(widths[1] / widths[0]), 3), check)
