"""Ordinary accidents in the data of the small simulated market, after one good release."""

import json
import shutil
from datetime import date

import pandas as pd
import pytest

from chome import pipeline
from chome.files import read_json
from chome.home import Home
from chome.index.outputs import CHANGES, INDEX
from chome.ingest.load import load
from chome.jobs import Job
from chome.market.outputs import AUXILIARY_PRICES, PRICES, SELECTION
from chome.market.strays import is_stray
from chome.releases import list_releases
from chome.screening.outputs import SCREENING
from chome.screening.silence import silences
from tests import servers
from tests.chome import market, rows

pytestmark = pytest.mark.xdist_group("market")
APRIL = ("--as-of", market.SECOND_RELEASE)
TOWN, TSUBO_M2 = "132990010", 3.305785


def add(home, *tables):
    path = home.path.parent / f"load-{len(home.store.loads(unloaded=True))}.csv"
    pd.concat(tables).to_csv(path, index=False)
    load(home, [path])


def in_town(month, factor, count=17, source="agency"):
    homes = market.listings(month, 150, factor).query("address.str.contains('本町')")[:count]
    return homes.assign(source=source, source_id=source + homes["source_id"])


def elsewhere(month):
    return market.listings(month).query("~address.str.contains('本町')")


def selected(home, as_of=market.SECOND_RELEASE, index=market.INDEX):
    """The job's report, and its work folder."""
    pipeline.geocode(home)
    pipeline.build(home, job := Job(index, as_of), "select")
    return SCREENING.read(home.work_folder(job)), home.work_folder(job)


def waiting(*arguments, **options):
    return [(one["by"], one["periods"], one["n_prices"]) for one in selected(*arguments, **options)[0]["waiting"]]


@pytest.fixture(scope="module")
def accident(published_template, tmp_path_factory):
    """April is released, after 17 listings in one town came at 1.5 times their worth. With what the webhook heard."""
    home = Home(shutil.copytree(published_template, tmp_path_factory.mktemp("accident") / "home"))
    add(home, elsewhere("2024-04"))
    add(home, in_town("2024-04", 1.5))
    with servers.webhook() as (url, heard):
        market.configure(home, f'evaluate = false\n[schedule]\nwebhook_url = "{url}"')
        for _ in range(2):
            pipeline.run(Home(home.path), as_of=market.SECOND_RELEASE)
    market.configure(home, "evaluate = false")
    return home.path, heard


@pytest.fixture
def after(accident, tmp_path):
    return Home(shutil.copytree(accident[0], tmp_path / "home"))


def test_a_towns_dear_listings_wait_and_the_rest_is_released_once(after):
    march, april = list_releases(after)
    assert april.manifest["counts"] == {"prices": 600 + len(elsewhere("2024-04")), "waiting in an incredible batch": 17}
    rise = CHANGES.read(april.path).query(f"code == '{TOWN}' and period == '2024-04' and years == 1")
    assert rise["change_pct"].item() == pytest.approx(6.2, abs=3.5)
    old, new = (INDEX.read(one.path).set_index(["code", "period"])["index"] for one in (march, april))
    assert (new / old).dropna().to_numpy() == pytest.approx(1, abs=0.02)


def test_the_log_the_status_and_the_webhook_name_the_batch_and_both_commands(after, accident, chome, no_fitting):
    (batch,) = json.loads(chome("status").out)["waiting"]
    assert (batch["by"], batch["value"], batch["ratio"]) == ("town", TOWN, pytest.approx(1.5, abs=0.12))
    assert batch["take_back"] == f"chome unload {after.store.loads()['load_id'].max()}"
    (heard,) = accident[1]
    for text in (chome("run", *APRIL).err, chome("status", "--text").out, heard["text"]):
        assert all(
            part in text for part in ("17 house prices from agency in 架空市本町", batch["accept"], batch["take_back"])
        )


@pytest.mark.parametrize(("command", "added"), [("accept", 17), ("take_back", 0)])
def test_the_printed_commands_end_the_wait(after, chome, command, added):
    (batch,) = json.loads(chome("status").out)["waiting"]
    assert chome(*batch[command].split()[1:]).code == 0
    assert json.loads(chome("status").out)["waiting"] == []
    report, folder = selected(after)
    assert (report["waiting"], json.loads(chome("status").out)["waiting"]) == ([], [])
    assert len(PRICES.read(folder)) == 600 + len(elsewhere("2024-04")) + added
    assert "No batch" in chome("accept", batch["id"]).err


def test_the_batch_goes_on_waiting_through_later_months_a_rollback_and_the_loss_of_work_and_ledgers(after, chome):
    first = selected(after)[0]["waiting"][0]["id"]
    add(after, market.listings("2024-05"), market.listings("2024-06"))
    for lost in (None, "work", "screening", "releases/13-house-asking/2024-04-30-r1"):
        if lost:
            shutil.rmtree(after.path / lost)
            shutil.rmtree(after.work, ignore_errors=True)
        (batch,) = selected(after, date(2024, 6, 30))[0]["waiting"]
        assert (batch["id"], batch["periods"], batch["n_prices"]) == (first, ["2024-04"], 17), lost


def test_a_real_jump_counts_two_months_later_with_no_help_and_a_backfill_does_not_know_that(after, chome):
    for month in ("2024-05", "2024-06"):
        add(after, elsewhere(month), in_town(month, 1.5))
    assert waiting(after, date(2024, 5, 31)) == [("town", ["2024-04", "2024-05"], 34)]
    outcome = chome("run", "--as-of", "2024-06-30")
    assert (outcome.code, "further periods confirm it" in outcome.err) == (0, True), outcome.err
    june = list_releases(after)[-1]
    rise = CHANGES.read(june.path).query(f"code == '{TOWN}' and period == '2024-06' and years == 1")
    assert (rise["change_pct"].item() > 35, list(june.manifest["counts"])) == (True, ["prices"])
    assert [one["release_id"] for one in read_json(june.path / "forecast_record.json")["entries"]] == [
        *("2024-03-31-r1", "2024-04-30-r1")
    ]
    shutil.rmtree(after.work)
    assert waiting(after) == [("town", ["2024-04"], 17)]


def test_a_second_source_confirms_it_at_once(after):
    add(after, in_town("2024-04", 1.5, 40, "rival")[20:])
    assert waiting(after) == []


def test_floor_areas_in_tsubo_wait_however_long_they_last(published_market):
    months = [str(month) for month in pd.period_range("2024-04", "2024-09", freq="M")]
    homes = pd.concat(map(market.listings, months))
    add(published_market, homes.assign(floor_m2=(homes["floor_m2"] / TSUBO_M2).round(2)))
    report, folder = selected(published_market, date(2024, 9, 30))
    (batch,) = report["waiting"]
    assert (batch["by"], batch["periods"], len(PRICES.read(folder))) == ("source", months, 600)
    assert "floor_m2 is 0.3 times the usual, as after a change of unit" in batch["cause"]


def test_prices_that_replace_fitted_ones_are_screened_too(published_market, tmp_path):
    market.listings("2024-02", factor=10).to_csv(tmp_path / "again.csv", index=False)
    load(published_market, [tmp_path / "again.csv"], replace=True)
    assert waiting(published_market) == [("source", ["2024-02"], 40)]


def sales(first, last):
    homes = pd.concat(market.listings(month, 21, 1 / 1.1) for month in pd.period_range(first, last, freq="M"))
    quarter_ends = pd.to_datetime(homes["date"]).dt.to_period("Q").dt.end_time.dt.date
    return homes.assign(source="registry", kind="transaction", date=quarter_ends)


def test_the_batch_waits_in_a_combined_index_too_under_the_same_name(after):
    add(after, sales("2023-01", "2023-12"))
    report, folder = selected(after, index="13-house-combined")
    assert report["waiting"] == selected(after)[0]["waiting"] != []
    assert len(AUXILIARY_PRICES.read(folder)) == 600 + len(elsewhere("2024-04"))


def test_a_series_without_a_released_model_is_screened_by_a_regression(april_market):
    march = list_releases(april_market)[0]
    march.path.with_name(f"{march.id}.pruned").write_text("model.npz\n")
    (march.path / "model.npz").unlink()
    shutil.rmtree(list_releases(april_market)[1].path)
    add(april_market, in_town("2024-04", 1.7))
    (batch,) = selected(april_market)[0]["waiting"]
    assert (batch["value"], "the earlier prices suggest" in batch["cause"]) == (TOWN, True)


@pytest.mark.parametrize(("setting", "last"), [("", "2023-03"), ("max_nowcast_months = 24", "2024-03")])
def test_a_nowcast_stops_a_year_after_the_last_sale_and_says_so(loaded_market, setting, last):
    market.configure(loaded_market, setting)
    add(loaded_market, sales("2021-01", "2022-03"))
    report, folder = selected(Home(loaded_market.path), index="13-house-combined")
    assert (
        SELECTION.read(folder)["periods"][-1] == AUXILIARY_PRICES.read(folder)["date"].max().strftime("%Y-%m") == last
    )
    assert ["The index stops at 2023-03" in one["text"] for one in report["notices"]] == ([] if setting else [True])


@pytest.mark.parametrize("fixture", ["loaded_market", "published_market"])
def test_a_date_22_months_early_adds_no_period_and_is_named(request, chome, fixture):
    home = request.getfixturevalue(fixture)
    add(home, market.listings("2024-04"), market.listings("2021-03", 1))
    selection = SELECTION.read(selected(home)[1])
    assert (selection["periods"][0], selection["set_aside"]) == ("2023-01", {"dated far apart from the rest": 1})
    assert "dated 2021-03" in json.loads(chome("status").out)["notices"][0]["text"]


@pytest.mark.parametrize(
    ("counts", "strays"),
    [
        ([1, 0, 1, 0, 0, 0, *[40] * 12], 2),
        ([*[40] * 12, 0, 0, 0, 1], 1),
        ([40, 0, 0, 0, *[40] * 12], 0),
        ([1, 0, 0, 0, 1, 0, 2, 1, 0, 3, 2, 4, 5, 9, 20, 40], 0),
    ],
)
def test_a_thin_beginning_and_a_real_gap_are_no_strays(counts, strays):
    dates = pd.Series(pd.date_range("2020-01-01", periods=len(counts), freq="MS").repeat(counts))
    assert is_stray(dates, "month").sum() == strays


def test_a_stored_date_of_2062_leaves_the_status_and_the_index_right(published_market, chome, no_fitting):
    before = json.loads(chome("status").out)
    rows.add(published_market.store, rows.records({"date": "2062-03-15", "address": "東京都架空市本町1丁目"}))
    assert "nothing new" in chome("run").err
    status = json.loads(chome("status").out)
    assert (status["prices"], status["releases"]) == (before["prices"], before["releases"])
    assert status["prices"][0]["stale"] and "up to 2062-03-15" in status["notices"][0]["text"]


def test_a_municipality_that_goes_silent_is_noticed_in_the_log_and_the_status(loaded_market, chome, tmp_path):
    boundaries = market.write_boundaries(tmp_path / "more.geojson")
    shapes = json.loads(boundaries.read_text().replace("13299", "13298").replace("139.7", "139.9"))
    for feature in shapes["features"]:
        feature["properties"]["CITY_NAME"] = "無音市"
    boundaries.write_text(json.dumps(shapes))
    load(loaded_market, [boundaries])
    homes = pd.concat(market.listings(month, 12) for month in pd.period_range("2023-01", "2023-12", freq="M"))
    add(
        loaded_market,
        homes.assign(address=homes["address"].str.replace("架空", "無音"), source_id="q" + homes["source_id"]),
    )
    assert selected(loaded_market, date(2024, 1, 31))[0]["notices"] == []
    selected(loaded_market)
    (notice,) = json.loads(chome("status").out)["notices"]
    assert "agency has given no house price in 無音市 (13298) since 2023-12, where about 36" in notice["text"]


def test_a_silent_source_is_noticed_once_and_a_small_place_or_a_change_of_source_is_not():
    def found(*spells):
        table = pd.DataFrame(
            [
                {"source": source, "area_code": code, "date": month.start_time, "at_first_crawl": False}
                for source, code, first, last, count in spells
                for month in pd.period_range(first, last, freq="M").repeat(count)
            ]
        )
        areas = pd.DataFrame({"municipality_code": ["13101"], "municipality": "甲区"})
        return [notice["text"].partition(",")[0] for notice in silences(Job(market.INDEX), table, areas)]

    steady = ("a", "13101", "2023-01", "2024-03", 30)
    assert found(steady, ("b", "13101", "2023-01", "2023-12", 9)) == ["b has given no house price since 2023-12"]
    assert found(steady, ("a", "13102", "2023-01", "2023-12", 1)) == []
    assert found(steady, ("archive", "13101", "2022-01", "2022-12", 30)) == []


def test_the_forecast_record_scores_the_previous_release_as_chome_value_would(april_market, chome, tmp_path):
    march, april = (read_json(one.path / "forecast_record.json")["entries"] for one in list_releases(april_market))
    valued = chome("value", market.write_listings(tmp_path, "2024-04"), "--release", "2024-03-31-r1").table
    prices, paid = (
        valued[["price_yen", "lower_yen", "upper_yen"]].astype(float),
        market.listings("2024-04")["price_yen"],
    )
    inside = 100 * paid.between(prices["lower_yen"], prices["upper_yen"]).mean()
    assert march == []
    assert april == [
        {
            **{"release_id": "2024-03-31-r1", "as_of": "2024-03-31", "periods": ["2024-04"]},
            **{"n_prices": 40, "n_waiting": 0, "coverage_pct": pytest.approx(inside, abs=2.6)},
            "median_error_pct": pytest.approx(100 * (prices["price_yen"] / paid - 1).abs().median(), abs=1),
            "median_ratio": pytest.approx((paid / prices["price_yen"]).median(), abs=0.012),
        }
    ]
