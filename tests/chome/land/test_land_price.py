"""`chome land-price`."""

import pytest

from chome.home import Home
from tests.chome.land.appraisals import appraise, truth

PRICES = ["price_yen_m2", "lower_yen_m2", "upper_yen_m2"]
CLEAN = "lon,lat,date,use,land_m2,station_m,road_m,far_pct\n139.715,35.615,2023-01-01,residential,120,800,4,200\n"


def prices(outcome):
    assert outcome.code == 0, outcome.err
    return outcome.table[PRICES].astype(int).to_numpy()


def widths(outcome):
    return prices(outcome)[:, 2] / prices(outcome)[:, 1]


def test_coordinates_are_priced_with_no_boundaries_and_the_fit_is_kept(tmp_path, ask):
    appraise(Home(tmp_path / "home"), points=30, uses=["residential"])
    first, second = ask(CLEAN), ask(CLEAN)
    price, lower, upper = prices(first)[0]
    assert price == pytest.approx(truth("residential", 139.715, 2023), rel=0.03)
    assert lower < price < upper < 1.15 * price
    assert first.out.startswith(f"{CLEAN.split()[0]},{','.join(PRICES)},note\n")
    assert first.table["note"][0] == ""
    assert "at points left out" in first.err
    assert (second.out, second.err) == (first.out, "")


def test_the_setting_chooses_the_method(tmp_path, ask):
    appraise(Home(tmp_path / "home"), points=12, uses=["residential"])
    (tmp_path / "home" / "chome.toml").write_text('[land]\nmethod = "gwr"\n')
    assert "by GWR." in ask(CLEAN).err


def test_an_official_point_gets_its_own_price(appraised, ask):
    row = appraised.store.observations().query("use == 'residential'").iloc[0]
    found = ask(f"lon,lat,date\n{row.lon + 0.00003},{row.lat},{row.date.date()}\n")
    assert prices(found)[0, 0] == pytest.approx(row.price_yen / row.land_m2, abs=1)


def test_uses_and_prefectures_are_modelled_apart(appraised, ask):
    appraise(appraised, municipality_code="11201", north=0.1, factor=0.5)
    found = ask("lon,lat,date,use\n139.715,35.615,2024,\n139.715,35.615,2024,商業地\n139.715,35.715,2024,\n")
    usual = truth("residential", 139.715, 2024)
    assert prices(found)[:, 0] == pytest.approx([usual, 5 * usual, usual / 2], rel=0.12)


def test_attributes_left_out_are_named_and_widen_the_interval(appraised, ask):
    found = ask(CLEAN + "139.715,35.615,2023-01-01,,120,,,200\n139.715,35.615,2023-01-01,,9000,800,4,200\n")
    assert "station_m, road_m taken from nearby residential points" in found.table["note"][1]
    assert "land_m2 beyond the range" in found.table["note"][2]
    assert widths(found)[1] > widths(found)[0]


def test_far_places_and_dates_are_warned_of_and_only_beyond_20_km_declined(appraised, ask):
    rows = ["139.715,35.615,2024-06-30", "139.715,35.79,2024", "139.715,35.615,2030", "139.715,35.82,2024"]
    table = ask("\n".join(["lon,lat,date", *rows, ""])).table
    assert (table["price_yen_m2"] != "").tolist() == [True, True, True, False]
    assert "far from" not in table["note"][0]
    assert "km from the nearest residential point" in table["note"][1]
    assert "6.0 years from the nearest appraisal" in table["note"][2]
    assert "beyond 20 km" in table["note"][3]


def test_addresses_are_priced_as_finely_as_they_are_placed(loaded_market, ask):
    appraise(loaded_market)
    addresses = ["東京都架空市新町2丁目3-4", "東京都架空市新町", "東京都架空市", "どこか"]
    table = ask("address,date\n" + "".join(f"{address},2024-01-01\n" for address in addresses)).table
    centre = ask("lon,lat,date\n139.715,35.615,2024-01-01\n")
    assert int(table["price_yen_m2"][0]) == pytest.approx(prices(centre)[0, 0], rel=1e-3)
    assert "only in its town" in table["note"][1]
    assert "only in its municipality" in table["note"][2]
    assert int(table["upper_yen_m2"][2]) / int(table["lower_yen_m2"][2]) > widths(centre)[0]
    assert (table["price_yen_m2"][3], "not placed" in table["note"][3]) == ("", True)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (
            "経度\t緯度\t日付\t用途\t地積\t駅距離\t道路幅員\t容積率\n"
            "139.715\t35.615\t令和5年1月1日\t住宅地\t１２０㎡\t800m\t4m\t200%\n",
            "cp932",
        ),
        ("Lon;Lat;Date;land_m2;station_m;road_m;far_pct\n139,715000;35,615000;2023/1/1;120,0;800;4;200\n", "utf-16"),
    ],
)
def test_other_spellings_give_the_same_price(appraised, ask, text, encoding):
    assert (prices(ask(text, encoding)) == prices(ask(CLEAN))).all()


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("35.615,139.715,2023-01-01,,,,,", "may be swapped"),
        ("139.715,35.615,soon,,,,,", 'date "soon"'),
        ("139.715,35.615,,,,,,", "no date"),
        ("139.715,,2023-01-01,,,,,", "neither lon and lat"),
        ("139.715,35.615,2023-01-01,farm,,,,", 'use "farm"'),
        ("139.715,35.615,2023-01-01,,-5,,,", 'land_m2 "-5"'),
    ],
)
def test_an_unreadable_row_is_named_and_spares_the_others(appraised, ask, row, cause):
    found = ask(f"{CLEAN}{row}\n")
    assert (found.table["price_yen_m2"] != "").tolist() == [True, False]
    assert cause in found.table["note"][1]
    assert "places.csv, row 3: " in found.err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lon,lat\n139.7,35.6\n", "needs a column date"),
        ("lon,lat,date\n139.7,35.6,soon\n", "row 2"),
        ("lon,lng,lat,date\n139.7,139.7,35.6,2024\n", "more than one column for lon"),
        ("address,date\n東京都架空市新町,2024\n", "needs boundaries"),
    ],
)
def test_a_file_that_cannot_be_answered_is_refused(appraised, ask, text, cause):
    found = ask(text)
    assert (found.code, found.out) == (2, "")
    assert cause in found.err


@pytest.mark.parametrize("rows", ["", "10,10,2024,\n", "139.715,35.615,2024,industrial\n"])
def test_nothing_to_price_is_not_an_error(appraised, ask, rows):
    found = ask(f"lon,lat,date,use\n{rows}")
    assert (found.code, found.table["price_yen_m2"].tolist()) == (0, [""] * rows.count("\n"))


def test_an_empty_home_says_how_to_get_land_prices(ask):
    found = ask(CLEAN)
    assert found.code == 2
    assert "chome fetch" in found.err


def test_a_damaged_fit_is_made_again(appraised, ask):
    before = ask(CLEAN).out
    (kept,) = (appraised.path / "land").iterdir()
    kept.write_bytes(kept.read_bytes()[:100])
    assert ask(CLEAN).out == before


def test_a_series_moves_prices_after_the_last_appraisal_and_a_bad_one_is_named(appraised, ask):
    question = "lon,lat,date\n139.715,35.615,2024\n139.715,35.615,2026\n"
    last, later = prices(ask(question))[:, 0]
    assert later == pytest.approx(last, rel=0.005)
    (appraised.path / "chome.toml").write_text('[land]\nseries_file = "series.csv"\n')
    (appraised.path / "series.csv").write_text("year,wages\n2020,100\n2022,\n2024,104\n2026,106\n")
    last, later = prices(ask(question))[:, 0]
    assert 1.03 < later / last < 1.07
    (appraised.path / "series.csv").write_text("year,wages\n2020,100\n2021,high\n")
    found = ask(question)
    assert found.code == 2
    assert 'series.csv, row 3: wages "high"' in found.err


def test_an_official_file_is_enough(chome, real_data, ask):
    assert chome("load", real_data / "land" / "xpt002.json").code == 0
    point = chome("export", "observations").table.iloc[0]
    found = ask(f"lon,lat,date,use\n{point.lon},{point.lat},{point.date},{point.use}\n")
    assert prices(found)[0, 0] == pytest.approx(float(point.price_yen) / float(point.land_m2), rel=0.01)
