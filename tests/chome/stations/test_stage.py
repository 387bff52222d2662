import numpy as np
import pandas as pd
import pytest

from chome import pipeline
from chome.home import Home
from chome.jobs import Job
from tests.chome import market

JOB = Job(market.INDEX)
# Two stations are called 本町. The last is out of town, and on no one's way.
STATIONS = """line,order,station_id,station,kana,lon,lat
架空線,1,a,本町,ほんまち,139.705,35.605
架空線,2,b,霞ケ丘,かすみがおか,139.705,35.615
架空線,3,c,栄町,さかえちょう,139.705,35.625
架空線,4,d,公園前,こうえんまえ,139.725,35.625
遠方線,1,e,本町,ほんまち,139.9,35.9
遠方線,2,f,遠方,えんぽう,139.91,35.9
"""


@pytest.fixture
def home(chome, tmp_path):
    rows = pd.concat(market.listings(month) for month in pd.period_range("2023-07", "2024-06", freq="M"))
    town = rows["address"].str.extract("市(.+町)")[0].to_numpy()
    spellings = np.resize(["霞ヶ丘", "霞が丘駅", "霞ケ丘"], len(rows))
    rows.assign(station=np.where(town == "新町", spellings, town)).to_csv(tmp_path / "listings.csv", index=False)
    (tmp_path / "stations.csv").write_text(STATIONS, encoding="utf-8")
    assert chome("load", market.write_boundaries(tmp_path / "areas.geojson"), tmp_path / "listings.csv").code == 0
    return Home(tmp_path / "home")


def station_files(home):
    home = Home(home.path)
    pipeline.geocode(home)
    pipeline.build(home, JOB, "stations")
    return {path.stem: pd.read_parquet(path) for path in home.work_folder(JOB).glob("station*.parquet")}


def test_stations_get_the_standard_homes_price_their_lines_and_their_areas(home, chome, tmp_path):
    assert chome("load", tmp_path / "stations.csv").code == 0
    market.configure(home, "standard_home = {floor_m2 = 100, land_m2 = 120, age_years = 10, walk_min = 10}")
    files = station_files(home)
    prices = files["stations"].set_index(["year", "station_id"])

    counts = prices["n_obs"].groupby("station_id").sum()
    assert counts.index.tolist() == ["a", "b", "c", "d"] and counts["d"] == 0
    assert counts[:3].between(130, 190).all() and counts.sum() == 480
    # Each stands in its town's first chōme, 905 m from the second. The first is also the nearest to its third.
    chome = [np.average([0, 1, 2], weights=[1, 1 / (1 + 0.905**2), is_first / (1 + 1.81**2)]) for is_first in (1, 0, 0)]
    truth = 5e7 * np.exp(0.005 * 2.5 + 0.08 * np.arange(3) + 0.04 * np.array(chome) - 0.12 - 0.08)
    assert prices.loc[2024, "price_yen"].to_numpy()[:3] == pytest.approx(truth, rel=0.03)
    # The last has no prices, and stands among three areas.
    among = np.average([0.24, 0.2, 0.16], weights=1 / (1 + np.array([0, 0.905, 1.112]) ** 2))
    truth = np.r_[truth, 5e7 * np.exp(0.005 * 2.5 + among - 0.12 - 0.08)]
    lower, upper = prices.loc[2024, ["lower_yen", "upper_yen"]].to_numpy().T
    assert (lower < truth).all() and (truth < upper).all() and (upper < 1.15 * lower).all()

    assert files["station_lines"].to_numpy().tolist() == [["架空線", at + 1, name] for at, name in enumerate("abcd")]
    assert files["station_areas"].iloc[0].tolist()[:2] == ["a", "13299001001"]
    assert files["station_areas"]["area_code"].nunique() == 9


def test_too_few_stations_give_a_message_and_no_failure(home, chome, tmp_path, capsys):
    (tmp_path / "stations.csv").write_text("".join(STATIONS.splitlines(keepends=True)[:3]), encoding="utf-8")
    assert chome("load", tmp_path / "stations.csv").code == 0
    market.configure(home, "max_draws = 20")
    assert station_files(home) == {}
    assert "no prices by station: fewer than three stations" in capsys.readouterr().err
