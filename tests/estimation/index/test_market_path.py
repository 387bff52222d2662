"""The market's monthly path from simulated readings, with no homes or places."""

import numpy as np
import pytest

from estimation.index.combined.auxiliary import RELATIONS, AuxiliarySeries, Findings
from estimation.index.combined.level import Readings
from estimation.index.combined.market import sample_market

MONTHS, SOLD = 60, 54


def truth(month):
    """It turns every 27 months, and downwards just as the sales end."""
    return -0.015 * np.abs((month + 27) % 54 - 27)


def sales(rng, log_price=truth):
    months = np.arange(SOLD) + 0.5
    means = log_price(months).reshape(-1, 3).mean(axis=1)
    return Readings(months[1::3], means + rng.normal(0, 0.005, len(means)), np.full(len(means), 0.005))


def asking(values, rng):
    readings = Readings(np.arange(MONTHS) + 0.5, values + rng.normal(0, 0.005, MONTHS), np.full(MONTHS, 0.005))
    return AuxiliarySeries("asking", RELATIONS["own asking"], Findings(readings, np.zeros(0), np.zeros((0, MONTHS))))


def misses(path):
    return path.log_price.mean(axis=(1, 2)) - truth(np.arange(MONTHS) + 0.5)


@pytest.mark.parametrize("lead", [0, 6])
def test_an_unknown_lead_is_found_and_carries_the_newest_months(lead):
    leading = 0.1 + truth(np.arange(MONTHS) + 0.5 + lead)
    generators = np.random.default_rng(0).spawn(4)
    paths = [sample_market(sales(rng), [asking(leading, rng)], MONTHS, 15, 0) for rng in generators]
    assert [path.lead_of("asking") for path in paths] == pytest.approx([lead] * 4, abs=1)
    carried = truth(SOLD - 1.5) - truth(np.arange(SOLD, MONTHS) + 0.5)
    assert np.abs([misses(path)[SOLD:] for path in paths]).mean() < np.abs(carried).mean() / 2


def test_a_series_of_noise_is_unrelated_and_leaves_the_newest_months_in_doubt():
    rng = np.random.default_rng(0)
    readings = sales(rng)
    noisy, alone = (sample_market(readings, some, MONTHS, 60, 0) for some in ([asking(np.zeros(MONTHS), rng)], []))
    assert not noisy.follows("asking") and noisy.lead_of("asking") is None
    sd = alone.log_price.std(axis=(1, 2))
    assert (np.abs(misses(noisy) - misses(alone)) < 0.4 * sd).all()
    assert noisy.log_price[-1].std() == pytest.approx(sd[-1], rel=0.3) and sd[-1] > 3 * sd[SOLD - 6]


def test_the_season_is_told_from_the_trend():
    def season(month):
        return 0.02 * np.cos(np.pi * month / 6)

    readings = sales(np.random.default_rng(0), lambda month: 0.08 * np.sin(month / 8) + season(month))
    path = sample_market(readings, [], MONTHS, 60, 0)
    assert np.abs(path.season.mean(axis=(1, 2)) - season(np.arange(MONTHS) + 0.5)).max() < 0.007


def test_a_run_that_is_cut_short_says_so_and_a_full_one_passes():
    readings = sales(np.random.default_rng(0))
    assert sample_market(readings, [], MONTHS, 20, 0).diagnostics.failures
    assert not sample_market(readings, [], MONTHS, 3000, 0).diagnostics.failures
