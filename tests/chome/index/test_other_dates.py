"""Values before and after an index, and the published forecast. The markets and the official index are simulated."""

import shutil

import numpy as np
import pandas as pd
import pytest

from chome import pipeline
from chome.home import Home
from chome.index.carrying import carried
from chome.index.outputs import FORECAST, INDEX, OUTLOOK
from chome.index.reference_series import earlier_course
from chome.index.released import ReleasedModel, typical_home
from chome.ingest.load import load
from chome.jobs import Job
from chome.land.outputs import LAND_PRICES
from chome.release_catalogue import current_releases
from chome.releases.linking import link_forecast
from chome.releases.publish import publish
from estimation.valuation import forecast
from estimation.valuation.carrying import MARKET_FACTORS
from publishing import urls
from tests.chome import market, thin
from tests.chome.rows import add, records
from tests.publishing.reading import read_page, text

pytestmark = pytest.mark.xdist_group("market")
YEN = ["price_yen", "price_lower_yen", "price_upper_yen"]


def official(path, growth):
    """Each region's houses grow steadily, and its flats fall."""
    months = pd.period_range("2008-04", "2024-02", freq="M")
    tables = [
        pd.DataFrame({"region": region, "type": kind, "period": months, "index": 100 * np.exp(rate * years)})
        for region, yearly in growth.items()
        for kind, rate, years in (("house", yearly, np.arange(191) / 12), ("condo", -0.1, np.arange(191) / 12))
    ]
    pd.concat(tables).to_csv(path, index=False)
    return path


def test_the_official_index_carries_values_back_without_a_new_fit(published_market, chome, no_fitting, tmp_path):
    def valued():
        listing = market.listings("2023-01", 1)
        homes = pd.concat(
            listing.assign(date=f"{2023 - back}-01-15", built_year=2000 - back) for back in (0, 5, 10, 16)
        )
        homes.to_csv(tmp_path / "homes.csv", index=False)
        table = chome("value", tmp_path / "homes.csv", "--typical").table
        return table["note"], table[["price_yen", "lower_yen", "upper_yen"]].replace("", np.nan).astype(float)

    def run():
        pipeline.build_and_release(Home(published_market.path), Job(market.INDEX, market.FIRST_RELEASE))

    notes, before = valued()
    assert before["price_yen"][1:].isna().all() and "load the official price index" in notes[1]
    loaded = chome("load", official(tmp_path / "official.csv", {"全国": 0.0, "南関東圏": 0.04, "大阪府": 0.2}))
    assert "official index, 1,146 rows read: 1,146 kept" in loaded.err + loaded.out
    run()
    notes, yen = valued()
    assert np.log(yen["price_yen"][:3] / before["price_yen"][0]).tolist() == pytest.approx([0, -0.2, -0.4], abs=0.002)
    assert (np.diff(yen["upper_yen"][:3] / yen["lower_yen"][:3]) > 0.01).all()
    assert "carried back from 2023-01 by the official index for 南関東圏" in notes[2]
    assert np.isnan(yen["price_yen"][3]) and "before the series that carry it back do in 2008-04" in notes[3]
    assert chome("verify").code == 0

    assert chome("unload", published_market.store.loads()["load_id"].max()).code == 0
    assert valued()[1].equals(yen)
    run()
    assert valued()[1].equals(before)


def test_an_area_is_carried_back_by_its_own_appraisals(thin_market):
    release = current_releases(thin_market)[thin.SALES]
    model, land = ReleasedModel(release), LAND_PRICES.read(release.path)
    logs = np.log(land.pivot(index="area_code", columns="year", values="price_yen_m2")).loc[model.areas["area_code"]]
    # Four quarters before the middle of 2023Q1.
    fall = (7 * (logs[2022] - logs[2023]) + (logs[2023] - logs[2024])).to_numpy() / 8
    change, households = carried(model, model.areas.assign(period=-4)).change, model.predictor.market.households
    mean = np.average(fall, weights=households)
    assert change == pytest.approx(0.75 * mean + 0.65 * (fall - mean), abs=1e-4) and np.ptp(change) > 0.002


@pytest.mark.parametrize("period", [-3, 15, 40])
def test_with_no_guide_and_no_forecast_a_value_moves_as_the_model_has_it(published_template, period):
    model = ReleasedModel(current_releases(Home(published_template))[market.INDEX])
    homes = model.standard_homes(model.areas.assign(period=period))
    near, far = (model.predictor.predict(one) for one in (homes.assign(period=np.clip(period, 0, 14)), homes))
    move = carried(model, homes)
    assert near.mean + move.change == pytest.approx(far.mean)
    assert np.hypot(near.sd, np.linalg.norm(move.shared, axis=1)) == pytest.approx(far.sd, rel=0.1)


def test_a_city_whose_land_outgrew_its_prefecture_is_carried_back_further(loaded_market, tmp_path):
    load(loaded_market, [official(tmp_path / "official.csv", {"東京都": 0.0})])
    points = [
        {"record_key": f"{code}-{year}", "municipality_code": code, "lon": lon, "date": f"{year}-01-01"}
        | {"price_yen": round(1e8 * np.exp(growth * (year - 2020)))}
        for code, lon, growth in (("13299", 139.71, 0.06), ("13298", 139.2, 0.02))
        for year in range(2015, 2025)
    ]
    lot = {"lat": 35.61, "land_m2": 100, "address": None, "use": "residential"}
    add(loaded_market.store, records(*points, source="mlit_l01", kind="appraisal", property_type="land", **lot))
    pipeline.geocode(loaded_market)
    pipeline.build(loaded_market, job := Job(market.INDEX, market.FIRST_RELEASE), "select")
    change = earlier_course(loaded_market, job, "2023-01")["change"]
    assert change[59] == pytest.approx(-5 * 0.65 * (0.06 - 0.04), abs=1e-3)


def test_homes_share_the_errors_of_their_own_side_of_the_index(thin_market):
    model = ReleasedModel(current_releases(thin_market)[thin.SALES])
    move = carried(model, model.areas.iloc[[1, 30, 1, 30, 1]].assign(period=[-4, -4, 15, 15, 5]))
    covariance = move.shared @ move.shared.T
    assert not move.shared[4].any() and move.change[4] == 0 and not covariance[:2, 2:].any()
    assert move.shared[0, :MARKET_FACTORS].tolist() == move.shared[1, :MARKET_FACTORS].tolist()
    assert 0 < covariance[2, 3] < np.sqrt(covariance[2, 2] * covariance[3, 3])


def test_a_short_series_has_no_forecast_and_its_pages_say_why(thin_market, chome):
    assert not FORECAST.exists(current_releases(thin_market)[thin.SALES].path)
    page = read_page(thin_market.site, "en/markets/99/index.html")
    assert "too short to test" in text(page.css("#ahead")) and not page.css("path.fan")
    assert "only where its backtest" in chome("export", "forecast", home=thin_market.path).err


@pytest.fixture
def forecast_with(thin_market, tmp_path, monkeypatch):
    """Three years are too few for a backtest, so one is begun early, and drift's errors are scaled to decide it."""

    def run(drift_ratio):
        home, backtest = Home(shutil.copytree(thin_market.path, tmp_path / "home")), forecast.backtest
        monkeypatch.setattr(forecast, "LEAST_YEARS", 0.5)
        monkeypatch.setattr(forecast, "backtest", lambda one: backtest(one).eval(f"drift = {drift_ratio} * forecast"))
        (home.work_folder(Job(thin.SALES)) / "stamps" / "forecast.json").unlink()
        return home, pipeline.build_and_release(home, Job(thin.SALES))

    return run


def value_of_the_standard_home(chome, release, day, path):
    home = {name: typical_home(release)[name] for name in ("land_m2", "age_years")}
    row = {"address": thin.city().areas["address"][3], "種別": "中古一戸建て", "kind": "transaction", "date": day}
    row |= {"land_m2": home["land_m2"], "built_year": int(day[:4]) - home["age_years"]}
    pd.DataFrame([row]).to_csv(path, index=False)
    return chome("value", path, "--typical", "--index", thin.SALES).table.iloc[0]


def test_a_forecast_that_does_worse_than_drift_is_withheld(forecast_with, chome, tmp_path):
    _, release = forecast_with(0.99)
    assert OUTLOOK.read(release.path)["withheld"] == "worse" and not FORECAST.exists(release.path)
    assert "by steady drift" in value_of_the_standard_home(chome, release, "2026-11-15", tmp_path / "one.csv")["note"]


def test_the_forecast_is_published_apart_and_is_what_value_gives(forecast_with, thin_market, chome, tmp_path):
    home, release = forecast_with(1.01)
    assert INDEX.read(release.path).equals(INDEX.read(current_releases(thin_market)[thin.SALES].path))
    table = FORECAST.read(release.path)
    assert sorted(set(table["period"])) == ["2026Q1", "2026Q2", "2026Q3", "2026Q4"]
    for day, period in {"2026-02-01": "2026Q1", "2026-11-15": "2026Q4"}.items():
        valued = value_of_the_standard_home(chome, release, day, tmp_path / "one.csv")
        own = table[(table["level"] == "area") & (table["code"] == valued["area_code"])].set_index("period")
        assert int(valued["price_yen"]) == pytest.approx(own["price_yen"][period], abs=501)
        assert "by a forecast" in valued["note"]
    assert (np.diff(own["upper"] / own["lower"]) > 0).all()

    publish(home)
    page = read_page(home.site, f"en/areas/{valued['area_code']}/{urls.slug(thin.SALES)}.html")
    assert page.css("#trend path.fan") and "backtests of a year ahead" in text(page.css("#ahead"))
    folder = home.site / "data" / thin.SALES
    in_order = table.sort_values(["level", "code", "period"])["price_yen"].round(-3)
    assert pd.read_csv(folder / "forecast.csv")["price_yen"].tolist() == in_order.tolist()
    assert pd.read_csv(folder / "index.csv")["period"].max() == "2025Q4"


def test_under_frozen_figures_the_forecast_goes_on_from_the_linked_index():
    def figures(codes, periods, index):
        table = pd.DataFrame({"level": "area", "code": codes, "period": periods, "index": index})
        return table.assign(lower=table["index"] - 10, upper=table["index"] + 10, **dict.fromkeys(YEN, table["index"]))

    places, periods = list("aabb"), ["2024", "2025"] * 2
    estimate, linked = figures(places, periods, [90.0, 100, 90, 200]), figures(places, periods, [90.0, 110, 80, 200])
    found = link_forecast(figures(list("ba"), "2026", [220.0, 120]), estimate, linked)
    assert found[["index", "upper", "price_yen"]].to_numpy().tolist() == [[220, 230, 220], [132, 143, 132]]
