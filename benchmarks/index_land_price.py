"""Whether the interpolated land price, as an attribute, lowers the index model's held-out error on Tokyo's houses."""

from dataclasses import replace

import numpy as np

from benchmarks._harness import DATA, table
from benchmarks._markets import SALES, tokyo
from chome.index.defaults import SPECIFICATIONS
from chome.index.evaluation import scores, without
from chome.index.splits import held_out
from estimation.index import Options
from estimation.index.trial import fit_trial

TERM = " + log_land_price"


def run() -> str:
    inputs, _ = tokyo(files=[SALES, DATA / "land" / "L01-21_13_GML.zip"], up_to="land_prices")
    rows, house = inputs.prices.rows.dropna(subset="floor_m2"), SPECIFICATIONS["house"]
    # The choice is made on rows that the accuracy benchmark does not score.
    rows = rows[~held_out(rows, "random", 4) & ~held_out(rows, "latest", 4)]
    test = rows["period"].notna() & (np.random.default_rng(0).random(len(rows)) < 0.5)
    known, lines = without(replace(inputs.prices, rows=rows), test), []
    for label, term in (("Without", ""), ("With the land price", TERM)):
        specification = replace(house, formula=house.formula.replace(TERM, "") + term)
        prediction = fit_trial(known, inputs.market, specification, Options(), 0).predictor.predict(rows[test])
        found = scores(prediction, rows["price_yen"][test])
        mean = np.abs(prediction.mean - np.log(rows["price_yen"][test])).mean()
        errors = {"Median error": f"{found['median_error_pct']:.2f}%", "Mean log error": f"{mean:.4f}"}
        lines.append({"Model": label, **errors, "RMSE": f"{found['rmse_log']:.4f}"})
    return f"{table(lines)}\n\n{len(known.rows):,} sales fitted and {test.sum():,} scored."
