"""The ratio study that `chome evaluate` prints."""

import pandas as pd
import pytest
from scipy.stats import norm

from chome.index.evaluation import as_table
from chome.index.outputs import EVALUATION
from chome.release_catalogue import find_release
from estimation.valuation.ratios import MEASURES


def test_evaluate_ends_with_a_ratio_study_for_the_whole_and_each_band_of_value(published_market, chome):
    table = chome("evaluate").table
    assert list(table)[-7:] == ["value_band", *MEASURES]
    latest = table.query("split == 'latest' and method == 'chome'")
    whole, bands = latest.iloc[0], latest[latest["value_band"] != ""]
    assert bands["value_band"].tolist() == list("12345") and (bands["prices_in_place"] == "").all()
    assert bands["n"].astype(int).sum() == int(whole["n"])
    # The simulated errors are normal, with a standard deviation of 0.1.
    assert float(whole["ppe10_pct"]) == pytest.approx(100 * (2 * norm.cdf(1) - 1), abs=10)
    assert float(whole["cod"]) == pytest.approx(100 * 0.1 * 2 * norm.pdf(0), abs=1.5)
    assert EVALUATION.read(find_release(published_market).path)["splits"][0]["methods"][0]["by_value"]


def test_an_evaluation_from_before_ratio_studies_still_makes_a_table():
    method = {"method": "chome", "rmse_log": 0.1, "by_amount": [{"prices_in_place": "0", "n": 3, "rmse_log": 0.2}]}
    table = as_table("an index", {"format": 1, "splits": [{"split": "latest", "n": 9, "methods": [method]}]})
    pd.testing.assert_series_equal(table["rmse_log"], pd.Series([0.1, 0.2], name="rmse_log"))
