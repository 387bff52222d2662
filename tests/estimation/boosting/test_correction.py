"""The correction on simulated markets, scored on new homes."""

import numpy as np
import pandas as pd
import pytest

from estimation.boosting.correction import fit_correction
from estimation.boosting.features import Features
from estimation.index import Market, Options, Prices, Specification
from estimation.index.disclosure import conceal_predictor
from estimation.index.simulate import simulated_map
from estimation.index.trial import fit_trial

AREAS, PERIODS, PRICES = 100, 4, 5000
FEATURES = Features(np.column_stack(np.divmod(np.arange(AREAS), 10)), [{"floor_m2": 1, "land_m2": -1}, {"storey": 1}])
pytestmark = pytest.mark.xdist_group("correction")


def simulated_homes(count, seed, crowding):
    """A house with more floor than plot is cheaper by `crowding`, which the model's formula cannot say."""
    rng = np.random.default_rng(seed)
    area, period = rng.integers(AREAS, size=count), rng.integers(PERIODS, size=count)
    floor_m2, land_m2 = rng.uniform(50, 150, (2, count))
    level = 0.2 * np.sin(np.arange(AREAS) // 10 / 3) + 0.05 * np.random.default_rng(0).standard_normal(AREAS)
    log_price = 17.5 + level[area] + 0.01 * period + 0.5 * np.log(floor_m2 * land_m2 / 1e4)
    log_price += 0.06 * rng.standard_t(6, count) - crowding * (floor_m2 > land_m2)
    homes = pd.DataFrame({"period": period, "floor_m2": floor_m2, "land_m2": land_m2, "price_yen": np.exp(log_price)})
    return homes.assign(resolution="area", area_code=[f"a{one}" for one in area], site=np.nan)


def fitted(crowding):
    codes = [f"a{number}" for number in range(AREAS)]
    areas = pd.DataFrame({"area_code": codes, "town_code": codes, "municipality_code": "m", "market_code": "99"})
    market = Market(areas.assign(households=100), simulated_map(AREAS, np.random.default_rng(0))[1])
    prices = Prices(simulated_homes(PRICES, 1, crowding), PERIODS, 4)
    trial = fit_trial(prices, market, Specification("log(floor_m2) + log(land_m2)"), Options(), 0)
    predictor = conceal_predictor(trial.predictor, prices.rows)[0]
    return predictor, fit_correction(predictor, prices, FEATURES, 0)


@pytest.fixture(scope="module")
def crowded():
    return fitted(0.25)


def median_error_pct(prediction, homes):
    return 100 * np.median(np.abs(np.exp(prediction.mean) / homes["price_yen"] - 1))


def test_new_homes_are_priced_better_by_as_much_as_the_check_says_and_their_intervals_hold(crowded):
    predictor, correction = crowded
    homes = simulated_homes(8000, 2, 0.25)
    before, after = predictor.predict(homes), correction.predict(predictor, homes)
    assert correction.check.passed
    assert median_error_pct(after, homes) < 0.8 * median_error_pct(before, homes)
    assert correction.check.model_error_pct == pytest.approx(median_error_pct(before, homes), rel=0.06)
    assert correction.check.corrected_error_pct == pytest.approx(median_error_pct(after, homes), rel=0.06)
    assert 0.88 < np.mean(np.abs(after.mean - np.log(homes["price_yen"])) < after.half_width(0.9)) < 0.92


def test_the_check_fails_where_the_model_is_already_right():
    assert not fitted(0)[1].check.passed


def test_too_few_placed_prices_get_no_trees(crowded):
    rows = simulated_homes(PRICES, 1, 0.25)
    rows.loc[0, ["resolution", "area_code"]] = "municipality", "m"
    assert fit_correction(crowded[0], Prices(rows, PERIODS, 4), FEATURES, 0) is None


def changes(crowded, homes, imputed=()):
    predictor, correction = crowded
    return correction.predict(predictor, homes, imputed).mean - predictor.predict(homes, imputed).mean


def test_the_model_alone_carries_a_price_beyond_the_last_period(crowded):
    homes = simulated_homes(20, 3, 0)
    np.testing.assert_allclose(changes(crowded, homes.assign(period=40)), changes(crowded, homes.assign(period=3)))


def test_a_home_far_dearer_than_the_rest_keeps_the_models_slope(crowded):
    homes = simulated_homes(20, 3, 0)
    large, larger = (changes(crowded, homes.assign(floor_m2=size, land_m2=2 * size)) for size in (300, 600))
    np.testing.assert_allclose(large, larger, atol=1e-6)


def test_a_home_placed_only_in_its_municipality_is_left_as_it_was(crowded):
    predictor, correction = crowded
    homes = simulated_homes(5, 3, 0).assign(resolution="municipality", area_code="m")
    np.testing.assert_equal(vars(correction.predict(predictor, homes)), vars(predictor.predict(homes)))


def test_a_home_with_a_gap_gets_the_mean_over_its_imputed_versions(crowded):
    homes = simulated_homes(3, 3, 0).assign(floor_m2=100.0)
    versions = [homes[1:2].assign(land_m2=size) for size in (70.0, 90.0, 130.0)]
    expected = changes(crowded, homes)
    expected[1] = np.mean([changes(crowded, version) for version in versions])
    gapped = homes.assign(land_m2=homes["land_m2"].mask(homes.index == 1))
    np.testing.assert_allclose(changes(crowded, gapped, versions), expected, atol=1e-6)
