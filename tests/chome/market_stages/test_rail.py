"""The rail stage, on the small market with a line along its southern edge."""

import pandas as pd
import pytest

from chome import pipeline
from chome.errors import InputError
from chome.home import Home
from chome.jobs import Job
from chome.market.railway import rail_attributes
from tests.chome import market

JOB = Job(market.INDEX)
STATIONS = """line,order,station_id,station,kana,lon,lat
本線,1,w,西口,にしぐち,139.705,35.6
本線,2,m,中央,ちゅうおう,139.715,35.6
本線,3,e,東口,ひがしぐち,139.725,35.6
架空新幹線,1,w,西口,にしぐち,139.705,35.6
架空新幹線,2,e,東口,ひがしぐち,139.725,35.6
北線,1,n,北端,ほくたん,141.3,43.0
"""


@pytest.fixture
def with_stations(chome, loaded_market, tmp_path):
    (tmp_path / "stations.csv").write_text(STATIONS)
    assert chome("load", tmp_path / "stations.csv").code == 0
    return loaded_market


def run(home, settings=""):
    market.configure(home, f"[rail]\n{settings}")
    home = Home(home.path)
    pipeline.geocode(home)
    pipeline.run_stage(home, JOB, "rail")
    return home.work_folder(JOB)


def minutes(folder):
    return pd.read_parquet(folder / "area_rail.parquet").groupby("station_id")["centre_min"].first().dropna().to_dict()


def test_nothing_is_written_without_stations(loaded_market):
    assert list(run(loaded_market).glob("*rail*")) == []


def test_each_price_gets_what_a_new_row_would(with_stations):
    folder = run(with_stations)
    prices, found = (pd.read_parquet(folder / name) for name in ("prices.parquet", "rail.parquet"))
    assert found["record_key"].equals(prices["record_key"])
    assert set(found["line"]) == {"本線"}
    assert minutes(folder) == {"w": 1.9, "m": 0, "e": 1.9}
    again = rail_attributes(Home(with_stations.path), prices)
    assert again.pop("area_shares").isna().all()
    pd.testing.assert_frame_equal(again, found.drop(columns="record_key"))


def test_centres_are_those_named_that_are_near_the_market(with_stations):
    assert minutes(run(with_stations, 'centres = ["西口駅", "北端"]')) == {"w": 0, "m": 1.9, "e": 3.8}
    with pytest.raises(InputError, match=r"rail\.centres.*南口"):
        run(with_stations, 'centres = ["南口"]')


def test_the_operators_table_replaces_the_computed_times(with_stations):
    path = with_stations.path / "minutes.csv"
    path.write_text("駅名,所要時間\n西口,３０分\nChuo,25\n", "cp932")
    assert minutes(run(with_stations, 'minutes_file = "minutes.csv"')) == {"w": 30, "m": 25}
    path.write_text("station_id,centre_min\ne,12\n")
    assert minutes(run(with_stations, 'minutes_file = "minutes.csv"')) == {"e": 12}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "no such file"),
        ("station,time\n西口,3\n", "centre_min"),
        ("station,centre_min\n西口,3\n東口,soon\n", "row 3.*soon"),
        ("station,centre_min\n西口,-3\n", "row 2"),
        ("station,centre_min\n西口,3\n南口,4\n", "row 3.*南口"),
    ],
)
def test_a_faulty_table_is_named_with_its_row(with_stations, text, message):
    if text:
        (with_stations.path / "minutes.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        run(with_stations, 'minutes_file = "minutes.csv"')


def test_a_table_of_minutes_for_another_city_leaves_this_market_its_own(with_stations):
    before = minutes(run(with_stations))
    (with_stations.path / "minutes.csv").write_text("station,centre_min\n北端,5\n")
    assert minutes(run(with_stations, 'minutes_file = "minutes.csv"')) == before != {}


def test_two_lines_of_one_name_near_a_market_are_not_joined(with_stations, chome, tmp_path):
    (tmp_path / "other.csv").write_text("line,order,station,lon,lat\n本線,1,甲,140.1,35.6\n本線,2,乙,140.11,35.6\n")
    chome("load", tmp_path / "other.csv")
    served = pd.read_parquet(run(with_stations, 'centres = ["中央"]') / "area_rail.parquet").dropna(subset="centre_min")
    assert (set(served["line"]), served["centre_min"].max() < 3) == ({"本線 (西口–東口)"}, True)
