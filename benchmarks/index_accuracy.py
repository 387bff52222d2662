"""Held-out error on Tokyo's house sales, beside LightGBM and regressions on dummy variables."""

from dataclasses import replace

import lightgbm
import numpy as np
import pandas as pd

from benchmarks._harness import measure, table
from benchmarks._markets import tokyo
from chome.index.defaults import SPECIFICATIONS
from chome.index.evaluation import PLAIN_FORMULA, scores, without
from chome.index.splits import held_out
from chome.market import attributes
from estimation.index import Options, Prediction, Prices
from estimation.index.dummies import Dummies
from estimation.index.predictor import NORMAL_DOF
from estimation.index.trial import fit_trial

NUMBERS = ["land_m2", "floor_m2", "age_years", "walk_min", "road_m", "far_pct"]
BOOSTING = {
    **{"objective": "huber", "alpha": 0.2, "learning_rate": 0.03, "num_leaves": 31, "min_data_in_leaf": 20},
    **{"feature_fraction": 0.5, "num_threads": 1, "verbose": -1},
}
ROUNDS = 3000


def _boosted(rows: pd.DataFrame, centres: np.ndarray, test: np.ndarray) -> Prediction:
    """With every attribute that the index has. Trees cut along axes, so they also get turned maps and a ratio."""
    angles = np.pi * np.arange(4) / 4
    table = rows[[*attributes.NUMBERS, *attributes.CATEGORIES, "age_years", "leasehold", "by_bus", "period"]]
    table = table.assign(floor_over_land=rows["floor_m2"] / rows["land_m2"]).dropna(axis=1, how="all")
    features = np.hstack([pd.get_dummies(table).to_numpy(float), centres @ [np.cos(angles), np.sin(angles)]])
    model = lightgbm.train(BOOSTING, lightgbm.Dataset(features[~test], np.log(rows["price_yen"][~test])), ROUNDS)
    return Prediction(np.asarray(model.predict(features[test])), np.zeros(test.sum()), np.zeros(test.sum()), NORMAL_DOF)


def run() -> str:
    inputs, centres = tokyo()
    market, house = inputs.market, SPECIFICATIONS["house"]
    rows = inputs.prices.rows.dropna(subset=[*NUMBERS, "structure"])
    prices: Prices = replace(inputs.prices, rows=rows)
    places = market.shares[market.locate(rows["resolution"], rows["area_code"])] @ centres

    def predict(method: str, test: pd.Series) -> Prediction:
        known = without(prices, test)
        if method == "chome-index":
            return fit_trial(known, market, house, Options(), 0).predictor.predict(rows[test])
        if method == "LightGBM":
            return _boosted(rows, places, test.to_numpy())
        kind = "municipality_period_dummies" if method.startswith("Ward") else "town_dummies"
        return Dummies(kind, market, house.formula if "our terms" in method else PLAIN_FORMULA, known.rows).predict(
            rows[test]
        )

    lines = []
    methods = ("Ward × quarter dummies", "Town and quarter dummies", "Town and quarter dummies, our terms", "LightGBM")
    for method in (*methods, "chome-index"):
        line = {"Method": method}
        with measure() as cost:
            for split, label in (("random", "Random fifth"), ("latest", "Last four quarters")):
                test = held_out(rows, split, 4)
                found = scores(predict(method, test), rows["price_yen"][test])
                line[label] = f"{found['median_error_pct']:.2f}% ({found['rmse_log']:.3f})"
                line[f"Covered, {split}"] = f"{found['coverage_pct']}%" if method != "LightGBM" else ""
        lines.append(line | {"CPU s": f"{cost.cpu_s:.0f}"})
    return f"{table(lines)}\n\n{len(rows):,} sales with complete attributes, 2018Q1 to 2023Q2."
