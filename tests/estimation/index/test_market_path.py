"""The market's monthly path from simulated readings, with no homes or places."""

import numpy as np
import pytest

from estimation.index.combined.companion import RELATIONS, Companion, Findings
from estimation.index.combined.level import Readings
from estimation.index.combined.market import sample_market

MONTHS, SOLD = 60, 54


def truth(month):
    """It turns every 18 months, and for the third time just as the sales end."""
    return 0.003 * month - 0.008 * np.abs(month % 36 - 18)


def sales(rng, season=0.0):
    months = np.arange(SOLD) + 0.5
    means = (truth(months) + season * np.cos(np.pi * months / 6)).reshape(-1, 3).mean(axis=1)
    return Readings(months[1::3], means + rng.normal(0, 0.005, len(means)), np.full(len(means), 0.005))


def asking(values, rng):
    readings = Readings(np.arange(MONTHS) + 0.5, values + rng.normal(0, 0.005, MONTHS), np.full(MONTHS, 0.005))
    return Companion("asking", RELATIONS["own asking"], Findings(readings, np.zeros(0), np.zeros((0, MONTHS))))


def misses(path):
    return path.log_price.mean(axis=(1, 2)) - truth(np.arange(MONTHS) + 0.5)


@pytest.mark.parametrize("lead", [0, 6])
def test_an_unknown_lead_is_found_and_carries_the_newest_months(lead):
    rng = np.random.default_rng(lead)
    path = sample_market(sales(rng), [asking(0.1 + truth(np.arange(MONTHS) + 0.5 + lead), rng)], MONTHS, 40, 0)
    assert path.lead_of("asking") == pytest.approx(lead, abs=1)
    carried = truth(SOLD - 1.5) - truth(np.arange(SOLD, MONTHS) + 0.5)
    assert np.abs(misses(path)[SOLD:]).mean() < np.abs(carried).mean() / 3


def test_a_series_of_noise_is_unrelated_and_leaves_the_newest_months_in_doubt():
    rng = np.random.default_rng(0)
    readings = sales(rng)
    noisy, alone = (sample_market(readings, some, MONTHS, 60, 0) for some in ([asking(np.zeros(MONTHS), rng)], []))
    assert noisy.lead_of("asking") is None
    sd = alone.log_price.std(axis=(1, 2))
    assert (np.abs(misses(noisy) - misses(alone)) < 0.4 * sd).all()
    assert noisy.log_price[-1].std() == pytest.approx(sd[-1], rel=0.3) and sd[-1] > 3 * sd[SOLD - 6]


def test_the_season_is_told_from_the_trend():
    path = sample_market(sales(np.random.default_rng(0), season=0.02), [], MONTHS, 60, 0)
    true = 0.02 * np.cos(np.pi * (np.arange(MONTHS) + 0.5) / 6)
    assert np.abs(path.season.mean(axis=(1, 2)) - true).max() < 0.007


def test_a_run_that_is_cut_short_says_so_and_a_full_one_passes():
    readings = sales(np.random.default_rng(0))
    assert sample_market(readings, [], MONTHS, 20, 0).diagnostics.failures
    assert not sample_market(readings, [], MONTHS, 3000, 0).diagnostics.failures
