"""Guides to the years before an index, on simulated series whose growth is known."""

import numpy as np
import pandas as pd
import pytest

from estimation.valuation.carrying import ReferenceSeries, chained_back, spliced


def monthly(first, last, growth, base=100.0, season=0.0):
    months = pd.period_range(first, last, freq="M")
    years = np.arange(len(months)) / 12
    return pd.Series(base * np.exp(growth * years + season * np.cos(2 * np.pi * years)), months.astype(str))


def reference(first, last, growth, walk_sd=0.02, drift_sd=0.01):
    return ReferenceSeries(np.array([first, last]), growth * np.array([first, last]), walk_sd, drift_sd)


def test_an_older_series_on_another_base_lengthens_a_newer_one_and_loses_its_season():
    newer, older = monthly("2010-01", "2020-12", 0.04), monthly("2000-01", "2015-12", -0.02, base=7, season=0.05)
    years, values = spliced([newer.drop("2013-05"), older, monthly("1980-01", "1990-12", 0.5)])
    at = np.interp([2002.0, 2002.5, 2009.0, 2012.0, 2020.0], years, values)
    assert np.diff(at)[[1, 3]] == pytest.approx([-0.02 * 6.5, 0.04 * 8], abs=0.01)
    assert at[1] - at[0] == pytest.approx(-0.01, abs=0.01)
    assert years[0] == pytest.approx(2000 + 0.5 / 12)


def test_the_surer_series_leads_and_the_longer_goes_on_alone():
    references = [reference(2010, 2025, 0.05, 0.01, 0.005), reference(2000, 2025, 0.0)]
    change, sd, covers = chained_back(references, np.arange(2020.0, 1990, -1))
    assert covers.sum(axis=1).tolist() == [10, 20]
    assert change[[9, 19]] == pytest.approx([-0.4, -0.4])
    assert (np.diff(sd) > 0).all()


def test_one_series_has_the_error_that_it_states():
    _, sd, _ = chained_back([reference(2000, 2025, 0.0)], np.arange(2020, 2015.9, -0.25))
    assert sd[-1] == pytest.approx(np.sqrt(0.02**2 * 4 + 0.01**2 * 16))


def test_a_gap_before_the_index_assumes_no_change_and_costs_width():
    years = np.arange(2020.0, 2014, -1)
    change, sd, _ = chained_back([reference(2000, 2018, 0.05)], years)
    assert change == pytest.approx([0, 0, -0.05, -0.1, -0.15])
    assert (sd > 1.5 * chained_back([reference(2000, 2020, 0.05)], years)[1]).all()


@pytest.mark.parametrize("references", [[], [reference(2020, 2025, 0.05)]])
def test_nothing_is_carried_where_no_series_reaches(references):
    assert len(chained_back(references, np.arange(2020.0, 2010, -1))[0]) == 0
