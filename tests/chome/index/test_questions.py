"""What an analyst asks of a published index: values, held-out scores and the draws."""

import json

import arviz_stats
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from chome.home import Home
from chome.releases import find_release
from tests.chome import market

PRICES = ["lower_yen", "price_yen", "upper_yen"]


@pytest.fixture
def value(published_market, chome, tmp_path):
    def run(homes, *options):
        homes.to_csv(tmp_path / "homes.csv", index=False)
        outcome = chome("value", tmp_path / "homes.csv", *options)
        assert outcome.code == 0, outcome.err
        table = outcome.table
        return table.assign(**{name: pd.to_numeric(table[name]) for name in PRICES})

    return run


def width(table):
    return np.log(table["upper_yen"] / table["lower_yen"]).to_numpy()


def test_new_homes_are_priced_in_order_and_without_reading_their_prices(value):
    homes = market.listings("2024-04", count=400)
    table = value(homes)
    assert list(table)[:6] == ["row", "area_code", "price_yen", "lower_yen", "upper_yen", "note"]
    assert table["row"].astype(int).is_monotonic_increasing and len(table) == 400
    assert homes["price_yen"].between(table["lower_yen"], table["upper_yen"]).mean() == pytest.approx(0.9, abs=0.05)
    assert np.log(table["price_yen"] / homes["price_yen"]).std() < 0.115
    assert value(homes.drop(columns="price_yen")).equals(table)
    assert value(homes[:1]).equals(table[:1])


def test_what_is_less_known_gets_a_wider_interval_and_a_note(value):
    home = market.listings("2024-02").iloc[0].to_dict() | {"floor_m2": 100, "land_m2": 120}
    changes = {
        "": {},
        "carried forward from 2024-03 by steady drift, since the series is too short to test a forecast": {
            "date": "2031-01-15",
            "built_year": home["built_year"] + 7,
        },
        "placed only in its municipality": {"address": "東京都架空市"},
        "floor_m2 not stated": {"floor_m2": None},
        "no size stated, so the range may be too narrow; floor_m2 not stated; land_m2 not stated": dict.fromkeys(
            ["floor_m2", "land_m2"]
        ),
    }
    table = value(pd.DataFrame([home | change for change in changes.values()]))
    assert table["note"].tolist() == list(changes)
    assert (width(table)[1:] > width(table)[0]).all()


def test_a_row_that_cannot_be_priced_keeps_its_place_and_says_why(value):
    home = market.listings("2024-02").iloc[0].to_dict()
    changes = [{"address": "どこか"}, {"property_type": "condo"}, {"date": "someday"}, {"date": "1970-01-05"}, {}]
    table = value(pd.DataFrame([home | change for change in changes]))
    assert table["price_yen"].isna().tolist() == [True, True, True, True, False]
    for note, cause in zip(table["note"], ["not placed", "no index", "someday", "over a year before"], strict=False):
        assert cause in note


def test_a_lender_can_choose_the_day_and_the_coverage(value):
    homes = market.listings("2023-02", count=5)
    own_day, later = value(homes), value(homes, "--date", "2024-03-15", "--coverage", "0.5")
    assert not own_day["price_yen"].equals(later["price_yen"])
    assert (width(later) < width(own_day) / 2).all()


def test_value_before_any_release_says_how_to_get_one(loaded_market, chome, tmp_path):
    outcome = chome("value", market.write_listings(tmp_path, "2024-04"))
    assert outcome.code == 2 and "chome run" in outcome.err


def test_evaluate_scores_both_splits_beside_the_baselines(published_market, chome):
    outcome = chome("evaluate")
    assert outcome.code == 0, outcome.err
    table = outcome.table.set_index(["split", "method", "prices_in_place"])
    whole = table.xs("any", level="prices_in_place").drop(columns="index_name").apply(pd.to_numeric)
    assert len(whole) == 6
    # The simulated noise is 0.1, so a lower error would mean that the held-out prices had been seen.
    assert whole["rmse_log"].between(0.085, 0.14).all()
    assert whole["coverage_pct"].between(80, 98).all()
    latest = whole.loc["latest"]
    assert latest.loc["chome", "volatility_pct"] < latest.loc["town_dummies", "volatility_pct"] / 2
    assert latest["revision_pct"].notna().all()
    # Every area grows alike, so there is no local skill to be had, and none is claimed.
    assert abs(latest.loc["chome", "local_skill"]) < 3 * latest.loc["chome", "local_skill_se"] + 0.1
    assert latest.loc["town_dummies", "local_skill"] == 0


def test_evaluate_follows_a_changed_setting_of_an_earlier_stage(published_market, chome):
    before = chome("evaluate").table
    market.configure(published_market, '[geography]\nweights = "knn"\nnearest = 2')
    after = chome("evaluate").table
    assert not after.equals(before)


def test_a_stations_effect_counts_under_a_formula_without_minutes_to_the_centre(chome, tmp_path):
    names = ["一番", "二番", "三番", "四番", "五番", "六番"]
    stops = {"line": "架空線", "order": range(6), "station_id": list("abcdef"), "station": names, "lat": 35.615}
    pd.DataFrame(stops).assign(lon=np.linspace(139.702, 139.728, 6)).to_csv(tmp_path / "stations.csv", index=False)
    rows = pd.concat(market.listings(month, 60) for month in pd.period_range("2024-01", "2024-04", freq="M"))
    rows["station"] = np.resize(names, len(rows))
    rows["price_yen"] *= np.resize([2, 1], len(rows))
    rows.to_csv(tmp_path / "listings.csv", index=False)
    chome("load", market.write_boundaries(tmp_path / "areas.geojson"), *tmp_path.glob("*.csv"))
    market.configure(Home(tmp_path / "home"), 'formula = "log(floor_m2) + age_years"\nevaluate = false')
    assert chome("run", "--force").code == 0

    rows.iloc[[0, 0]].assign(station=names[:2]).to_csv(tmp_path / "homes.csv", index=False)
    dear, cheap = chome("value", tmp_path / "homes.csv").table["price_yen"].astype(int)
    assert dear / cheap == pytest.approx(2, rel=0.1)


def test_arviz_opens_the_draws_and_gets_the_published_diagnostics(published_market):
    release = find_release(published_market)
    published = json.loads((release.path / "diagnostics.json").read_text())["parameters"]["noise_sd"]
    with xr.open_datatree(release.path / "posterior.nc") as draws:
        assert float(arviz_stats.ess(draws, var_names="noise_sd")["noise_sd"]) == pytest.approx(published["ess"])
        assert draws["posterior_areas"]["log_price"].dims == ("chain", "draw", "code", "period")


def test_the_kalman_engine_is_chosen_in_the_settings(loaded_market, chome):
    market.configure(loaded_market, 'engine = "kalman"\nstep_covariance = "area"\nevaluate = false\nmax_draws = 20')
    outcome = chome("run")
    assert outcome.code == 1 and "did not converge" in outcome.err
    assert not (loaded_market.site / "index.html").exists()
    diagnostics = json.loads(next(loaded_market.work.glob("*/*/diagnostics.json")).read_text())
    assert (diagnostics["engine"], diagnostics["converged"]) == ("kalman", False)
