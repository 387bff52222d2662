"""The whole model, on simulated prices whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest

from estimation.land import NORMAL_QUANTILE, Places, Sample, Series, Surface, rmse
from estimation.land.level import fit_level
from tests.estimation.land.field import elsewhere, simulate


@pytest.fixture(scope="module")
def split():
    """A fit to 400 points, 800 others, and their values. The east has three times the west's noise."""
    whole = simulate(points=1200, years=1, side_m=10_000)
    noise = np.where(whole.places.position_m[:, 0] > 5000, 0.3, 0.0) * np.random.default_rng(4).normal(size=1200)
    values = whole.values + noise
    surface = Surface(Sample.build(whole.places.take(slice(400)), values[:400]))
    return surface, surface.fit(), whole.places.take(slice(400, None)), values[400:]


def covered(found, values):
    return np.abs(values - found.mean) <= NORMAL_QUANTILE * np.sqrt(found.variance)


def test_intervals_cover_in_both_the_smooth_and_the_rough_half(split):
    surface, fit, places, values = split
    inside, east = covered(surface.predict(fit, places), values), places.position_m[:, 0] > 5000
    assert 0.86 < inside.mean() < 0.94
    assert 0.83 < inside[east].mean() < 0.97
    assert 0.83 < inside[~east].mean() < 0.97


def test_attributes_left_out_cost_accuracy_but_not_coverage(split):
    surface, fit, places, values = split
    blind = surface.predict(fit, replace(places, attributes=np.full_like(places.attributes, np.nan)))
    assert rmse(values - blind.mean) > 1.1 * rmse(values - surface.predict(fit, places).mean)
    assert 0.85 < covered(blind, values).mean() < 0.95


def test_the_default_is_the_method_with_the_least_held_out_error(split):
    fit = split[1]
    assert len(fit.tuned.rmse) == 3
    assert fit.tuned.rmse[fit.method_name] == min(fit.tuned.rmse.values())


def test_intervals_widen_away_from_the_data_in_space_and_in_time(split):
    surface, fit, *_ = split
    position = np.array([[2000, 5000], [-10_000, 5000], [2000, 5000.0]])
    near, far, late = surface.predict(fit, Places(position, np.array([2010, 2010, 2016.0]), np.zeros((3, 2)))).variance
    assert min(far, late) > 3 * near


@pytest.mark.parametrize("points", [1, 2, 9, 10, 15])
def test_a_handful_of_points_is_enough(points):
    surface = Surface(simulate(points=points, years=2))
    found = surface.predict(surface.fit(), elsewhere())
    assert np.abs(found.mean - 12).max() < 1.2
    assert ((found.variance > 0.001) & (found.variance < 2)).all()


def test_equal_prices_give_that_price():
    sample = simulate(points=20)
    surface = Surface(sample.with_values(np.full(60, 12.0), np.ones((60, 2))))
    np.testing.assert_allclose(surface.predict(surface.fit(), elsewhere()).mean, 12, atol=1e-6)


def test_dear_points_that_join_late_do_not_raise_the_level():
    sample = simulate(points=30, years=4)
    dear, year = sample.point % 2 == 0, sample.places.year
    kept = ~dear | (year >= 2012)
    level = fit_level(Sample.build(sample.places.take(kept), (2 * dear + 0.1 * year)[kept]))
    np.testing.assert_allclose(np.diff(level.at(sample.dates)), 0.1, atol=1e-3)


def test_january_and_july_surveys_with_no_common_point_share_one_level():
    sample = simulate(points=30, years=6)
    july = sample.point % 2 == 0
    places = replace(sample.places, year=sample.places.year + july / 2)
    both = Sample.build(places, 0.1 * places.year - july)
    np.testing.assert_allclose(np.diff(fit_level(both).at(both.dates)), 0.05, atol=0.01)


def test_a_series_carries_the_price_beyond_the_last_appraisal():
    sample = simulate(points=9, years=25)
    rate = np.append(np.random.default_rng(5).normal(size=25), 0)
    rate[-1] = rate[-2] + 2
    sample = sample.with_values(12 - 0.1 * rate[sample.date])
    surface = Surface(sample, Series(2010.0 + np.arange(26), rate[:, None]))
    asked = Places(np.full((2, 2), 3000.0), np.array([2034.0, 2035]), np.zeros((2, 2)))
    assert np.diff(surface.predict(surface.fit(), asked).mean)[0] == pytest.approx(-0.2, abs=0.03)
