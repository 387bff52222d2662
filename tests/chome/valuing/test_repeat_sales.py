"""Simulated homes that sell twice, so that the truth is known."""

import numpy as np

from benchmarks.portfolio_repeat_sales import calibration, errors, released, resold


def test_a_price_paid_beats_indexation_and_attributes_alone_and_gives_true_chances(tmp_path):
    rng = np.random.default_rng(1)
    loans = resold(*released(tmp_path, 20, 2000, rng), 8000, 0.7, rng)
    found = errors(loans)
    assert min(found, key=found.get) == "Both" and found["Indexation with ageing"] < found["Indexation"]
    assert 0.87 < loans["sold_yen"].between(loans["lower_yen"], loans["upper_yen"]).mean() < 0.93
    bands = calibration(loans)
    assert (bands["stated"] - bands["real"]).abs().max() < 0.05
