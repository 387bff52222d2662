from dataclasses import replace

import geopandas as gpd
import pandas as pd
import pytest

from chome.home import Home
from chome.ingest.load import load
from tests.chome.loading.editions import Point, csv, geojson

PLOT = {"municipality_code": "13112", "land_m2": 120, "station": "自由が丘", "station_m": 450, "use": "residential"}
PLOT |= {"zoning": "low_rise_residential_1", "coverage_pct": 60, "far_pct": 200, "lon": 139.675, "lat": 35.605}
ROAD = {"road_m": 5.4, "road_direction": "southeast", "road_kind": "public"}


def unit_prices(records):
    return dict(zip(records["date"].dt.year, records["price_yen"] / records["land_m2"], strict=True))


@pytest.mark.parametrize(
    ("survey", "year"),
    [*(("L01", year) for year in (2010, 2015, 2020, 2023, 2025, 2026)), ("L02", 2019), ("L02", 2025)],
)
def test_every_edition_gives_the_same_point(write, home, survey, year):
    load(home, [write("points", geojson([Point()], year, survey))], strict=True)
    records = home.store.observations()
    expected = PLOT | (ROAD if year >= 2014 else {})
    assert records.iloc[-1][list(expected)].to_dict() == expected
    first = 2000 if year >= 2014 else year
    assert unit_prices(records) == {past: Point().price(past) for past in range(first, year + 1)}
    assert set(records["date"].dt.strftime("%m-%d")) == {"01-01" if survey == "L01" else "07-01"}
    assert set(records["source"]) == {f"mlit_{survey.lower()}"}


def test_other_formats_and_coordinate_systems_repeat_the_geojson(write, home):
    original = write("a.geojson", geojson([Point(), Point(2, lon=139.68, base=600_000)], 2025))
    layer = gpd.read_file(original)
    layer.to_crs(6677).to_file(original.with_name("b.shp"), encoding="cp932")
    layer.assign(X=layer.geometry.x, Y=layer.geometry.y).to_csv(original.with_name("c.csv"), encoding="cp932")
    layer.to_crs(3857).to_file(original.with_name("d.geojson"))
    accounts = load(home, [original.parent], strict=True)
    assert [(account.rows_kept, account.duplicates) for account in accounts] == [(2, 0), (0, 2), (0, 2), (0, 2)]
    assert home.store.observations()["road_m"].tolist() == [5.4] * 52


@pytest.mark.parametrize("headers", [("Ｈ３１価格", "Ｒ２価格"), ("価格R01", "価格R02"), ("2019年価格", "2020年価格")])
def test_the_csv_editions_count_arc_seconds_and_tenths_of_a_metre(write, home, headers):
    load(home, [write("L02-2020P-13.csv", csv([Point()], dict(zip((2019, 2020), headers, strict=True))))])
    records = home.store.observations()
    assert records.iloc[0][[*PLOT, "road_m"]].to_dict() == PLOT | {"road_m": 2.2}
    assert unit_prices(records) == {2019: 519_000, 2020: 520_000}
    assert records["date"].iloc[0] == pd.Timestamp("2019-07-01")


def test_a_csv_that_does_not_say_which_survey_it_is_is_refused(chome, write):
    outcome = chome("load", write("land.csv", csv([Point()], {2020: "Ｒ２価格"})))
    assert (outcome.code, "Put L01 or L02 in the file's name" in outcome.err) == (2, True)


@pytest.mark.parametrize("order", [1, -1])
def test_a_point_is_followed_through_a_new_number_place_and_area(write, home, order):
    kept, dropped = Point(1), Point(2, lon=139.69, base=700_000)
    moved = replace(kept, number=2, lat=kept.lat + 0.002, land=125)
    # The successor takes over the first point's number, and stands where that one was thought to be.
    successor = Point(1, since=2025, base=525_000, land=90)
    editions = [write("old", geojson([kept, dropped], 2023)), write("new", geojson([successor, moved], 2025))]
    load(home, editions[::order])
    points = home.store.observations().groupby("source_id")
    assert points.size().to_dict() == {"13112-2000-500000": 26, "13112-2000-700000": 24, "13112-2025-525000": 1}
    followed = points.get_group("13112-2000-500000")
    assert (set(followed["land_m2"]), set(followed["lat"])) == ({125}, {35.607})
    assert unit_prices(followed)[2000] == 500_000


def test_neighbours_with_the_same_prices_stay_two_points(write, home):
    twins = [Point(1), Point(2, lon=139.6753)]
    load(home, [write("a", geojson(twins, 2024)), write("b", geojson(twins[::-1], 2025))])
    points = home.store.observations().groupby("source_id")["lon"]
    assert points.unique().map(list).to_dict() == {"13112-2000-500000": [139.675], "13112-2000-500000-2": [139.6753]}
    assert points.size().tolist() == [26, 26]


def test_editions_without_history_join_into_one_series(write, home):
    load(home, [write(str(year), geojson([Point()], year)) for year in (2010, 2011, 2012)])
    assert home.store.observations().groupby("source_id").size().tolist() == [3]


def test_the_two_surveys_value_a_shared_plot_separately(write, home):
    load(home, [write(survey, geojson([Point(since=2025)], 2025, survey)) for survey in ("L01", "L02")])
    assert home.store.observations()["date"].astype(str).tolist() == ["2025-01-01", "2025-07-01"]


def test_exported_appraisals_load_again_as_duplicates(chome, write, home):
    load(home, [write("a", geojson([Point(since=2024)], 2025))])
    (account,) = load(home, [write("exported.csv", chome("export", "observations").out)])
    assert (account.rows_kept, account.duplicates) == (0, 2)


def test_woodland_is_priced_by_the_ten_ares(write, home):
    wood = Point(use="020", since=2025, base=53_000, land=4000, changes={"code": "13900"})
    load(home, [write("a", geojson([wood], 2025, "L02"))])
    record = home.store.observations().iloc[0]
    assert (record["use"], record["price_yen"], pd.isna(record["municipality_code"])) == ("forest", 212_000, True)


def test_a_bad_or_repeated_row_is_accounted_for(write, home):
    points = [Point(), Point(), Point(2, lon=139.7), Point(3, lon=139.71, changes={"land": "広い"})]
    (account,) = load(home, [write("a", geojson(points, 2025))])
    assert (account.rows_read, account.rows_kept, account.duplicates, account.yearly_prices) == (4, 2, 1, 52)
    assert home.store.rejects()[["row", "reason"]].to_numpy().tolist() == [[4, 'L01_027 "広い" is not a number']]


def test_real_editions_in_three_layouts_count_each_price_once(real_data, tmp_path):
    home = Home(tmp_path / "home")
    newest, oldest, reply = (
        real_data / "land" / name for name in ("L01-25_13_GML.zip", "L01-2019_13.csv", "xpt002.json")
    )
    accounts = load(home, [newest, oldest, reply], strict=True)
    assert [account.rows_read for account in accounts] == [2560, 2602, 14]
    # Only points that have since been dropped are news. The API's reply has one, and five of the other survey.
    assert accounts[1].rows_kept < 200
    assert accounts[2].rows_kept == 6
    records = home.store.observations(source="mlit_l01", columns=["source_id", "date", "road_m"])
    assert records.groupby(records["date"].dt.year).size()[[2019, 2025]].tolist() == [2602, 2560]
    assert records["road_m"].max() <= 50


def prefectures_list(points, year):
    header = "都道府県市区町村コード,対象年（和暦）,標準地番号（連番）,標準地番号（用途）,区市町村名,地番,"
    header += "当年価格（円）,前年価格（円）,地積（㎡）,用途区分\n"
    return header + "".join(
        f"13112,{year - 2018},5,0,世田谷区,奥沢１丁目２番３,"
        f"{point.price(year)},{point.price(year - 1)},{point.land},１低専\n"
        for point in points
    )


@pytest.mark.parametrize("step", [1, -1])
def test_a_prefectures_list_is_placed_by_address_and_continues_the_national_series(write, home, step):
    points = [Point(since=2023), Point(2, lon=139.68, since=2023, base=600_000)]
    files = [write("L01.geojson", geojson(points, 2024)), write("list.csv", prefectures_list(points, 2025))]
    for file in files[::step]:
        load(home, [file])
    stored = home.store.observations()
    assert stored.groupby("source_id")["price_yen"].agg(list).tolist() == [
        [120 * point.price(year) for year in (2023, 2024, 2025)] for point in points
    ]
    newest = stored.iloc[-1]
    assert newest[["address", "use"]].tolist() == ["東京都世田谷区奥沢1丁目2番3", "residential"]
    assert step == -1 or stored["lon"].notna().all()


def test_a_column_of_codes_is_not_taken_for_a_ratio_or_a_distance(write, home):
    points = [
        Point(n, lon=139.6 + n / 50, changes={"_": code, "false": code}) for n, code in enumerate([0, 0, 0, 1, 2])
    ]
    load(home, [write("L01.geojson", geojson(points, 2026))])
    stored = home.store.observations(columns=["land_m2", "station_m", "coverage_pct", "far_pct"])
    assert stored.drop_duplicates().to_numpy().tolist() == [[120, 450, 60, 200]]
