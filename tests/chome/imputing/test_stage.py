"""The impute stage on a work folder of simulated prices, and the completion of new records from what it stores."""

import json

import numpy as np
import pandas as pd
import pytest

from chome.errors import InputError
from chome.files import read_json, write_json
from chome.home import Home
from chome.imputing import stored
from chome.imputing.stage import impute
from chome.imputing.versions import imputed_versions, predicted_versions
from chome.jobs import Job
from tests.chome import market, rows

pytestmark = pytest.mark.xdist_group("imputing")

JOB = Job(market.INDEX)
CODES = [f"13299{town:03}00{number}" for town in (1, 2, 3) for number in (1, 2, 3)]
SPECIAL = {
    "far": {"walk_min": None, "walk_min_low": 30, "walk_min_high": 60},
    "estate": {"land_m2": None, "land_m2_low": 2000},
    "prewar": {"built_year": None, "built_year_high": 1945},
    "bus": {"walk_min": None, "bus_min": 12, "floor_m2": None},
    "new": {"built_year": None, "new_build": True, "floor_m2": None},
    "landlocked": {"road_direction": "none", "road_m": None, "floor_m2": None},
}


def simulated_prices():
    """Walks lengthen from the first area to the last. The source `api` gives neither station nor walk."""
    rng = np.random.default_rng(0)
    table = pd.concat([market.listings(month, 100) for month in pd.period_range("2023-01", "2023-06", freq="M")])
    area = rng.integers(9, size=len(table))
    table = table.assign(
        area_code=np.array(CODES)[area],
        walk_min=3 * area + rng.integers(1, 4, len(table)),
        station="本町",
        road_m=rng.choice([4, 4, 6], len(table)),
        road_direction="south",
    )
    listed = table.to_dict("records")
    for row in listed[::5]:
        row |= {"source": "api", "station": None, "walk_min": None}
    for row in listed[1::10]:
        row["floor_m2"] = None
    listed += [listed[2] | change | {"record_key": key} for key, change in SPECIAL.items()]
    prices = rows.records(*listed).assign(area_code=[row["area_code"] for row in listed], resolution="area")
    return prices.assign(period=prices["date"].dt.strftime("%Y-%m"), at_first_crawl=False)


def imputed(path, prices, job=JOB, settings=""):
    path.mkdir(exist_ok=True)
    (path / "chome.toml").write_text(settings)
    folder = Home(path).work_folder(job)
    folder.mkdir(parents=True, exist_ok=True)
    areas = pd.DataFrame({"area_code": CODES, "municipality_code": "13299", "households": 500, "lat": 35.6})
    areas = areas.assign(town_code=areas["area_code"].str[:8], lon=139.7 + areas.index / 100)
    areas.to_parquet(folder / "areas.parquet")
    prices.to_parquet(folder / "prices.parquet")
    selection = {"n_prices": len(prices), "sources": [], "last_price_date": f"{prices['date'].max():%Y-%m-%d}"}
    write_json(folder / "selection.json", selection | {"periods": sorted(prices["period"].unique())})
    before = market.contents(folder)
    impute(Home(path), job)
    assert before.items() < market.contents(folder).items()
    return folder


@pytest.fixture(scope="module")
def prices():
    return simulated_prices().set_index("record_key")


@pytest.fixture(scope="module")
def folder(tmp_path_factory, prices):
    return imputed(tmp_path_factory.mktemp("home"), prices.reset_index())


@pytest.fixture(scope="module")
def versions(folder, prices):
    return pd.concat(imputed_versions(folder, prices))


def summary(folder):
    return {line["attribute"]: line for line in read_json(folder / "imputation.json")["attributes"]}


def test_censored_values_are_drawn_inside_their_bounds(versions):
    assert versions.loc["far", "walk_min"].between(30, 60).all()
    assert (versions.loc["estate", "land_m2"] >= 2000).all()
    assert versions.loc["prewar", "built_year"].between(1870, 1945).all()


def test_what_does_not_apply_stays_empty(versions):
    for key, name in {"bus": "walk_min", "new": "built_year", "landlocked": "road_m"}.items():
        assert versions.loc[key, name].isna().all()
        assert versions.loc[key, "floor_m2"].nunique() > 10


def test_stated_values_are_the_same_in_every_version(versions, prices):
    stated = prices.loc[versions.index]
    pd.testing.assert_frame_equal(versions.where(stated.notna()), stated)


def test_a_source_without_walks_borrows_those_of_its_areas(folder, versions):
    api = versions[versions["source"] == "api"]
    assert (api["walk_min"] - (3 * api["area_code"].map(CODES.index) + 2)).abs().mean() < 1.5
    lines = summary(folder)
    assert (lines["walk_min"]["prior"], lines["walk_min"]["absent_from"]) == ("kriging", ["api"])
    assert (lines["station"]["prior"], lines["station"]["absent_from"]) == (None, ["api"])


def test_the_report_counts_gaps_among_homes_that_could_state_the_attribute(folder):
    walk = summary(folder)["walk_min"]
    assert (walk["missing_pct"], walk["censored_pct"]) == pytest.approx((100 * 121 / 605, 100 / 605), abs=1e-3)
    assert 0.3 < walk["masked_error"] < 1.5
    assert walk["masked_rmse"]["kriging"] < walk["masked_rmse"]["sample"] / 2


def test_the_same_seed_gives_the_same_bytes(folder, prices, tmp_path):
    assert market.contents(imputed(tmp_path, prices.reset_index())) == market.contents(folder)


def test_bare_land_is_given_no_building_and_settings_are_followed(prices, tmp_path):
    plots = prices.reset_index().assign(property_type="land")
    settings = '[imputation]\ndraws = 3\ncovariance = "spherical"\npriors = {walk_min = "flat"}'
    folder = imputed(tmp_path, plots, Job("13-land-asking"), settings)
    draws = pd.read_parquet(folder / "imputations.parquet")
    assert set(draws) == {"draw", "record_key", "walk_min", "land_m2"}
    assert set(draws["draw"]) == {0, 1, 2}
    assert summary(folder)["walk_min"]["prior"] == "flat"


def test_with_nothing_missing_new_homes_can_still_be_completed(prices, tmp_path):
    whole = prices.dropna(subset=["floor_m2", "land_m2", "walk_min", "built_year"])
    folder = imputed(tmp_path, whole.reset_index())
    assert imputed_versions(folder, whole) == predicted_versions(folder, whole) == []
    floors = pd.concat(predicted_versions(folder, whole.iloc[:1].assign(floor_m2=np.nan)))["floor_m2"]
    assert (floors.mean(), floors.std()) == pytest.approx((100, 23), abs=8)


def test_a_new_home_is_completed_alike_whatever_its_price_and_its_file(folder, prices):
    alone = predicted_versions(folder, prices.loc[["bus"]].drop(columns="price_yen"))
    among_others = predicted_versions(folder, prices.iloc[::-1])
    assert [one.loc["bus", "floor_m2"] for one in alone] == [one.loc["bus", "floor_m2"] for one in among_others]


def test_a_coarser_place_gives_a_vaguer_walk_and_no_place_gives_none(folder, prices):
    places = {"area": CODES[7], "town": CODES[7][:8], "municipality": "13299", "none": None}
    homes = prices.iloc[[0] * 4].set_axis(list(places)).assign(resolution=list(places), area_code=places.values())
    walks = pd.concat(predicted_versions(folder, homes))["walk_min"].groupby(level=0).agg(["mean", "std"])
    assert walks["mean"].to_dict() == pytest.approx({"area": 23, "town": 23, "municipality": 14}, abs=1.5)
    assert walks.loc["municipality", "std"] > 3 * walks.loc["area", "std"]


def test_a_model_from_a_newer_version_is_refused(tmp_path):
    np.savez(tmp_path / "model.npz", header=np.frombuffer(json.dumps({"format": 99}).encode(), np.uint8))
    with pytest.raises(InputError, match="format 99, from a newer version"):
        stored.read_completer(tmp_path / "model.npz")
