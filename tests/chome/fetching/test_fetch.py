import gzip
import json
import os
import time
from datetime import date

import pytest

from chome.home import Home
from chome.ingest.codes import resolve_codes
from chome.ingest.load import load_into
from crawlers.fetching import downloader
from tests.chome.fetching.government import KEY, NO_RESULTS, serve, zipped
from tests.chome.loading import railways
from tests.chome.loading.editions import Point, geojson
from tests.chome.loading.test_corrections import as_version_one
from tests.chome.loading.test_load import SALE as SALE_ROW
from tests.chome.loading.test_load import SALES, areas
from tests.servers import free_port

SALE = {"Type": "宅地(土地)", "MunicipalityCode": "13112", "Prefecture": "東京都", "Municipality": "世田谷区"}
SALE |= {"DistrictName": "奥沢", "TradePrice": "98000000", "Area": "100", "Period": "2025年第2四半期"}
LAND = "L01-25_13_GML.zip"


@pytest.fixture
def government(tmp_path, monkeypatch):
    monkeypatch.setattr("chome.ingest.fetch.today", lambda: date(2026, 5, 1))
    monkeypatch.setenv("REINFOLIB_API_KEY", KEY)
    with serve() as server:
        server.files = {"13112": zipped(areas().to_json()), LAND: zipped(geojson([Point(since=2024)], 2025))}
        server.sales = {("13112", 2025, 2): [SALE], ("13112", 2025, 3): []}
        (tmp_path / "home").mkdir()
        (tmp_path / "home" / "chome.toml").write_text(server.settings())
        yield server


@pytest.fixture
def home(government, tmp_path):
    return Home(tmp_path / "home")


def held(home):
    return {"areas": len(home.store.areas()), **home.store.observations()["kind"].value_counts()}


def age_cache(home, days):
    for path in (home.path / "downloads").rglob("*"):
        os.utime(path, (time.time() - days * 86400,) * 2)


def test_a_code_brings_all_three_sources_and_a_second_fetch_asks_for_nothing(chome, government, home):
    assert chome("fetch", "13112").code == 0
    assert held(home) == {"areas": 2, "appraisal": 2, "transaction": 1}
    assert len(government.asked("XIT001")) == 5
    assert home.store.loads()["origin"].str.startswith(government.url).all()
    government.requests.clear()
    assert (chome("fetch", "13112").code, government.requests) == (0, [])


def test_a_later_fetch_adds_only_late_sales_and_the_new_edition(chome, government, home):
    chome("fetch", "13112")
    age_cache(home, days=3650)
    government.sales["13112", 2025, 2] = [SALE, SALE, SALE | {"Area": "80"}]
    government.files["L01-26_13_GML.zip"] = zipped(geojson([Point(since=2024)], 2026))
    assert chome("fetch", "13112").code == 0
    assert held(home) == {"areas": 2, "appraisal": 3, "transaction": 3}
    assert len(government.asked("estat")) == 1


def test_without_a_key_the_rest_is_fetched_and_the_way_to_sales_is_told(chome, government, home, monkeypatch):
    monkeypatch.delenv("REINFOLIB_API_KEY")
    outcome = chome("fetch", "13112")
    assert (outcome.code, held(home), government.asked("XIT001")) == (0, {"areas": 2, "appraisal": 2}, [])
    assert "REINFOLIB_API_KEY" in outcome.err and "realEstatePrices" in outcome.err


@pytest.mark.parametrize(("key", "code"), [(KEY, 0), ("wrong-key-98765", 2), ("wrong-key\n98765", 2)])
def test_the_key_goes_only_to_the_api_and_is_never_written(chome, government, home, monkeypatch, key, code):
    monkeypatch.setenv("REINFOLIB_API_KEY", key)
    outcome = chome("fetch", "13112")
    assert outcome.code == code
    written = b"".join(path.read_bytes() for path in home.path.rglob("*") if path.is_file())
    assert key[-5:] not in outcome.out + outcome.err and key.encode() not in written
    assert all("XIT001" in path for path, headers in government.requests if key in str(headers) + path)


def test_the_key_does_not_follow_a_redirect(chome, government):
    government.mishaps["XIT001"] = [(302, {"Location": f"{government.url}/elsewhere"}, b"")]
    assert (chome("fetch", "13112").code, government.asked("elsewhere")) == (1, [])


def test_retries_wait_longer_each_time_and_as_long_as_asked(chome, government, home, monkeypatch):
    waits = []
    monkeypatch.setattr("tenacity.nap.time.sleep", waits.append)
    (home.path / "chome.toml").write_text(government.settings().replace("pause_s = 0", "pause_s = 2"))
    government.mishaps[LAND] = [(503, {}, b""), (200, {}, b"<html>closed"), (429, {"Retry-After": "30"}, b"")]
    assert chome("fetch", "13112").code == 0
    assert [wait for wait in waits if wait >= 2] == [2, 4, 30]
    assert held(home)["appraisal"] == 2


@pytest.mark.parametrize("changed", [False, True])
def test_a_broken_download_resumes_in_the_next_run_unless_the_file_changed(chome, government, home, changed):
    government.mishaps[LAND] = ["cut", *[(503, {}, b"")] * (downloader.ATTEMPTS - 1)]
    assert chome("fetch", "13112").code == 1
    assert held(home) == {"areas": 2, "transaction": 1}
    half = len(government.files[LAND]) // 2
    if changed:
        government.files[LAND] = zipped(geojson([Point(since=2023)], 2025))
    assert chome("fetch", "13112").code == 0
    assert government.asked(LAND)[-1]["Range"] == f"bytes={half}-"
    assert (home.path / "downloads" / "land" / LAND).read_bytes() == government.files[LAND]


@pytest.mark.parametrize("answer", [(403, {}, b""), (429, {"Retry-After": "3600"}, b"")])
def test_a_server_that_says_no_is_not_asked_again(chome, government, answer):
    government.mishaps["XIT001"] = [answer]
    assert (chome("fetch", "13112").code, len(government.asked("XIT001"))) == (1, 1)


def test_a_file_that_cannot_be_loaded_does_not_stay_in_the_cache(chome, government, home):
    government.mishaps[LAND] = [(200, {}, zipped("fruit,colour\napple,red\n"))]
    assert [chome("fetch", "13112").code for _ in range(2)] == [1, 0]
    assert held(home)["appraisal"] == 2


def test_with_no_network_each_file_to_download_by_hand_is_named(chome, government, home):
    closed = f"http://127.0.0.1:{free_port()}"
    (home.path / "chome.toml").write_text(government.settings().replace(government.url, closed))
    outcome = chome("fetch", "13112", "14201")
    assert outcome.code == 1
    for part in ("code=13112", "code=14201", "L01/L01-26/L01-26_13_GML.zip", "L02-25_14_GML.zip", "chome load"):
        assert part in outcome.err


@pytest.mark.parametrize("code", ["世田谷", "99", "131", "../13", "13199"])
def test_a_wrong_code_is_bad_input(chome, government, code):
    outcome = chome("fetch", code)
    assert (outcome.code, code in outcome.err, government.asked("ksj")) == (2, True, [])


def test_codes_are_taken_as_people_write_them():
    assert resolve_codes(["1101", "131121", "１３１１２", "2", "14000", "14201"]) == ["01101", "13112", "02", "14"]
    assert resolve_codes(["14130"]) == [f"1413{ward}" for ward in range(1, 8)]
    assert [len(resolve_codes([code])) for code in ("13100", "14100", "13110", "13210")] == [23, 18, 1, 1]


def test_a_corrected_edition_is_fetched_and_an_unchanged_one_is_not_sent_again(chome, government, home):
    chome("fetch", "13112")
    before, cached = home.store.observations()["price_yen"], home.path / "downloads" / "land" / LAND
    age_cache(home, days=2)
    file = cached.stat().st_ino
    assert chome("fetch", "13112").code == 0
    assert (len(government.asked(LAND)), cached.stat().st_ino) == (2, file)

    age_cache(home, days=2)
    point = Point(since=2024)
    government.files[LAND] = zipped(geojson([point], 2025).replace(str(point.price(2025)), str(2 * point.price(2025))))
    assert chome("fetch", "13112").code == 0
    assert (home.store.observations()["price_yen"] / before).tolist() == [1, 2, 1]


@pytest.mark.parametrize("answer", [(403, {}, b""), (200, {}, b"<html>not found"), (302, {"Location": "/gone"}, b"")])
def test_an_edition_not_yet_published_may_answer_otherwise_than_404(chome, government, home, answer):
    government.mishaps["L01-26"] = [answer] * downloader.ATTEMPTS
    assert chome("fetch", "13112").code == 0
    assert (held(home)["appraisal"], len(government.asked("L01-26"))) == (2, 1)


def test_a_server_that_refuses_every_edition_is_still_a_failure(chome, government):
    government.mishaps["L01"] = [(403, {}, b"")] * 9
    outcome = chome("fetch", "13112")
    assert (outcome.code, "403" in outcome.err) == (1, True)


def sold(home):
    return sorted(home.store.observations(kind="transaction")["price_yen"] / 1e6)


def sales(*millions, code="13112"):
    """Each has an area of its own."""
    return [SALE | {"TradePrice": f"{n}000000", "Area": str(n // 10 * 10), "MunicipalityCode": code} for n in millions]


@pytest.mark.parametrize(("later", "expected"), [(sales(91, 75), [75, 91]), (sales(91), [91]), ([], [])])
def test_a_quarter_that_is_fetched_again_replaces_the_earlier_fetch(chome, government, home, later, expected):
    government.sales["13112", 2025, 2] = sales(91, 82, 73)
    chome("fetch", "13112")
    age_cache(home, days=2)
    government.sales["13112", 2025, 2] = later
    assert (chome("fetch", "13112").code, sold(home)) == (0, expected)


@pytest.mark.parametrize(
    ("answer", "code"),
    [
        ((404, {}, json.dumps({"message": "検索結果がありません。"}).encode()), 0),
        ((404, {"Content-Encoding": "gzip"}, gzip.compress(NO_RESULTS)), 0),
        ((404, {}, b'{"statusCode": 404, "message": "Resource not found"}'), 1),
        ((404, {}, "<h1>Not Found</h1><p>検索結果がありません</p>".encode()), 1),
        ((404, {}, b""), 1),
        ((410, {}, b""), 1),
    ],
)
def test_only_the_body_of_a_404_tells_no_sales_from_a_wrong_address(chome, government, home, answer, code):
    government.mishaps["XIT001"] = [answer]
    outcome = chome("fetch", "13112")
    assert (outcome.code, "fetch.transactions_url" in outcome.err) == (code, bool(code))


def test_a_quarter_that_now_has_no_results_is_kept(chome, government, home):
    chome("fetch", "13112")
    age_cache(home, days=2)
    government.sales.clear()
    assert (chome("fetch", "13112").code, sold(home)) == (0, [98])


def test_a_prefecture_and_its_municipality_correct_each_other(chome, government, home):
    government.files["13"] = government.files["13112"]
    elsewhere = sales(55, code="13111")
    government.sales = {("13112", 2025, 2): sales(91, 82, 73), ("13", 2025, 2): sales(91, 82) + elsewhere}
    chome("fetch", "13112")
    chome("fetch", "13")
    assert sold(home) == [55, 82, 91]
    government.sales["13112", 2025, 2] = sales(92)
    for code in ("13112", "13", "13112"):
        assert (chome("fetch", code).code, sold(home)) == (0, [55, 92])


def test_a_sale_that_the_ministry_corrects_is_corrected_in_a_downloaded_file_too(chome, government, home, tmp_path):
    (tmp_path / "sales.csv").write_text(SALES + SALE_ROW.replace("2023", "2025").replace("98", "89"), "utf-8")
    chome("load", tmp_path / "sales.csv")
    assert (chome("fetch", "13112").code, sold(home)) == (0, [98])


def test_a_quarter_that_version_one_stored_twice_over_is_mended_by_the_next_fetch(chome, government, home, tmp_path):
    government.sales["13112", 2025, 2] = sales(91, 82)
    chome("fetch", "13112")
    cached = home.path / "downloads" / "transactions" / "13112-2025Q2.json"
    cached.write_text(json.dumps({"status": "OK", "data": sales(91, 83)}))
    with home.store.transaction() as transaction:
        load_into(transaction, home, [cached], origins={cached: transaction.loads()[-1].origin})
    as_version_one(home)
    assert sold(Home(home.path)) == [82, 83, 91]
    assert (chome("fetch", "13112").code, sold(home)) == (0, [83, 91])


def test_all_is_every_prefecture_and_carries_on_where_it_was_stopped(chome, government, home, monkeypatch):
    monkeypatch.delenv("REINFOLIB_API_KEY")
    assert resolve_codes(["13112", "ALL"]) == [f"{number:02}" for number in range(1, 48)]
    monkeypatch.setattr("chome.ingest.codes.PREFECTURES", ["13", "14", "15"])
    for code in ("13", "14", "15"):
        government.files[code] = zipped(areas().to_json().replace('"13112', f'"{code}112'))
    government.mishaps["code=14"] = [(503, {}, b"")] * downloader.ATTEMPTS
    assert (chome("fetch", "all").code, government.asked("code=15")) == (1, [])
    assert chome("fetch", "all").code == 0
    assert list(home.store.markets()["prefecture_code"]) == ["13", "14", "15"]
    assert len(government.asked("code=13")) == 1


def test_stations_come_by_default_and_a_newer_or_corrected_edition_replaces_them(chome, government, home):
    government.files["N02-24_GML.zip"] = railways.edition()
    assert (chome("fetch", "13112").code, len(home.store.stations())) == (0, 10)
    assert len(government.asked("/ksj/N02/N02-25/N02-25_GML.zip")) == 1
    for count in (4, 2):
        age_cache(home, days=2)
        government.files["N02-25_GML.zip"] = railways.edition(railways.PLATFORMS[-count:])
        assert (chome("fetch", "13112").code, len(home.store.stations())) == (0, count)


def test_stations_that_cannot_be_had_hold_back_nothing_else(chome, government, home):
    government.mishaps["N02"] = [(503, {}, b"")] * downloader.ATTEMPTS
    outcome = chome("fetch", "13112")
    assert (outcome.code, "N02/N02-25/N02-25_GML.zip" in outcome.err) == (1, True)
    assert held(home) == {"areas": 2, "appraisal": 2, "transaction": 1}


@pytest.mark.parametrize("steps", ["fetch load", "load fetch", "load fetch revise", "fetch load revise"])
@pytest.mark.parametrize(("walk", "minutes"), [("7", [7, 0]), ("30分～60分", [0, 30])])
def test_a_sale_from_the_api_and_from_a_download_is_one_sale_with_its_station(
    chome, government, home, tmp_path, steps, walk, minutes
):
    header = "種類,市区町村コード,都道府県名,市区町村名,地区名,最寄駅：名称,最寄駅：距離（分）,"
    header += "取引価格（総額）,面積（㎡）,取引時期"
    row = f"宅地(土地),13112,東京都,世田谷区,奥沢,自由が丘,{walk},98000000,100,2025年第2四半期"
    (tmp_path / "sales.csv").write_text(f"{header}\n{row}\n", "cp932")
    for step in steps.split():
        if step == "revise":
            age_cache(home, days=2)
            government.sales["13112", 2025, 2] = [SALE, *sales(71)]
        assert (chome("load", tmp_path / "sales.csv") if step == "load" else chome("fetch", "13112")).code == 0
    stored = home.store.observations(kind="transaction").query("price_yen == 98e6")
    assert stored[["station", "walk_min", "walk_min_low"]].fillna(0).to_numpy().tolist() == [["自由が丘", *minutes]]
