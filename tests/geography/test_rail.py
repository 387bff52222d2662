"""Journeys on small networks whose times can be added up by hand, and real lines as a check of sense."""

import numpy as np
import pandas as pd
import pytest

from geography import Network, RailAccess, Speeds, StationMatcher
from geography.metres import METRES_PER_DEGREE

KM = 1000 / METRES_PER_DEGREE


def stops(**lines):
    """Each line is its stations' names and their kilometres east and north of 0°, 0°."""
    rows = [
        (line, position, name, name, "", east * KM, north * KM)
        for line, stations in lines.items()
        for position, (name, (east, north)) in enumerate(stations.items())
    ]
    return pd.DataFrame(rows, columns=["line", "position", "station_id", "station", "kana", "lon", "lat"])


CROSS = stops(
    東西線={"a": (0, 0), "b": (2, 0), "c": (5, 0)},
    南北線={"b": (2, 0), "d": (2, 4)},
    支線={"e": (5.4, 0), "f": (6.4, 0)},
    島線={"g": (20, 20), "h": (21, 20)},
)


def minutes(table, *centres, **speeds):
    return Network(table, Speeds(**speeds)).minutes_to(centres)["centre_min"].dropna().to_dict()


def test_rides_stops_changes_and_walks_add_up():
    assert minutes(CROSS, "a") == {"a": 0, "b": 3, "c": 7, "d": 3 + 5 + 5, "e": 7 + 5 + 5, "f": 19}
    assert minutes(CROSS, "a", speed_kmh=30, stop_min=0, transfer_min=2)["d"] == 4 + 2 + 8


def test_several_centres_give_the_mean_time():
    assert minutes(CROSS, "a", "d")["b"] == (3 + 5) / 2


def test_a_ring_is_ridden_the_short_way():
    angles = np.arange(12) * np.pi / 6
    times = minutes(stops(環状線={f"s{n}": (3 * np.cos(a), 3 * np.sin(a)) for n, a in enumerate(angles)}), "s0")
    assert times["s11"] == times["s1"] < 3


def test_a_branch_leaves_from_its_junction_and_not_from_the_end_of_the_trunk():
    assert minutes(stops(本線={"a": (0, 0), "b": (2, 0), "c": (9, 0), "branch": (2, 1)}), "a")["branch"] == 5


def test_the_centre_is_where_most_lines_meet():
    assert Network(CROSS, Speeds()).busiest(0, 0)[0] == "b"


def test_a_halt_between_two_cities_or_a_junction_in_the_fields_is_not_the_centre():
    coast = {"west": (0, 0), "halt": (40, 0), "junction": (50, 0), "suburb": (78, 0), "east": (80, 0)}
    branches = {"山線": {"junction": (50, 0), "hill": (50, 9)}, "港線": {"east": (80, 0), "port": (80, 9)}}
    towns = pd.DataFrame({"lon": np.array([0, 40, 79]) * KM, "lat": 0, "households": [900, 200, 1000]})
    network = Network(stops(本線=coast, **branches), Speeds())
    assert (network.busiest(40 * KM, 0), network.busiest(40 * KM, 0, towns)) == (["junction"], ["east"])


def test_one_station_is_its_own_centre():
    network = Network(stops(線={"a": (0, 0)}), Speeds())
    assert network.minutes_to(network.busiest(1, 1))["centre_min"].tolist() == [0]


def test_a_row_takes_its_named_station_or_else_the_nearest():
    areas = pd.DataFrame({"area_code": ["1", "2", "3"], "lon": [0, 2 * KM, 9], "lat": [0, 3 * KM, 9]})
    areas = areas.assign(town_code=["t", "t", "u"], municipality_code="m", households=[1, 99, 1])
    access = RailAccess(CROSS, Network(CROSS, Speeds()).minutes_to(["a"]), areas)
    rows = pd.DataFrame(
        [
            ("area", "1", "b", None),
            ("area", "1", "b", "市営南北線"),
            ("area", "1", "nowhere", "南北線"),
            ("town", "t", None, None),
            ("area", "3", "b", None),
            ("none", None, None, None),
        ],
        columns=["resolution", "area_code", "station", "line"],
        index=[5, 5, 4, 3, 2, 1],
    )
    found = access.of_rows(rows.assign(station=rows["station"].replace("b", "ｂ駅")))
    assert found.index.equals(rows.index)
    assert found.iloc[:4].to_numpy().tolist() == [
        ["b", "東西線", 3, "name"],
        ["b", "南北線", 3, "name"],
        ["a", "東西線", 0, "nearest"],
        ["d", "南北線", 13, "nearest"],
    ]
    assert found.iloc[4:].isna().all(axis=None)
    assert access.of_areas()["station_m"].tolist() == pytest.approx([0, 1000, np.nan], nan_ok=True)


STATIONS = pd.DataFrame(
    [
        ("JR中央線", "yotsuya", "四ツ谷(四ッ谷)", "よつや", 0),
        ("東急東横線", "jiyu", "自由が丘", "じゆうがおか", 1),
        ("東京メトロ銀座線", "aoyama", "青山一丁目", "あおやまいっちょうめ", 2),
        ("東京メトロ東西線", "metro", "早稲田", "わせだ", 3),
        ("都営都電荒川線", "tram", "早稲田", "わせだ", 3.7),
        ("京王相模原線", "keio", "京王多摩センター", "けいおうたませんたー", 4),
        ("多摩モノレール", "tama", "多摩センター", "たませんたー", 4.2),
        ("東急田園都市線", "machida", "南町田グランベリーパーク", "みなみまちだぐらんべりーぱーく", 2),
        ("西鉄天神大牟田線", "nishitetsu", "西鉄福岡（天神）", "ふくおか(てんじん)", 0),
        ("地下鉄空港線", "tenjin", "天神", "てんじん", 0.3),
        ("叡山本線", "chayama", "茶山・京都芸術大学", "ちゃやま・きょうとげいじゅつだいがく", 1),
        ("七隈線", "namesake", "茶山", "ちゃやま", 510),
        ("京王線", "fuchu", "府中", "ふちゅう", 9),
        ("JR福塩線", "far", "府中", "ふちゅう", 500),
    ],
    columns=["line", "station_id", "station", "kana", "lon"],
).assign(lon=lambda table: table["lon"] * KM, lat=0.0)


def matched(name, km=0, line=None):
    rows = pd.DataFrame({"station": [name], "line": line, "lon": km * KM, "lat": 0})
    return StationMatcher(STATIONS).match(rows).fillna("").item()


@pytest.mark.parametrize(
    ("station", "names"),
    [
        ("yotsuya", ["四ッ谷", "四谷駅", "JR四ツ谷", "よつや", "Yotsuya", "JR中央線「四ツ谷」駅"]),
        ("jiyu", ["自由ヶ丘", "自由が丘(東京)", "Jiyugaoka (Tokyo)", "Jiyūgaoka Station"]),
        ("aoyama", ["青山１丁目", "Aoyama 1-chome", "Aoyama-itchome", "Aokiyama 1-chome"]),
        ("metro", ["早稲田", "早稲田(メトロ)", "Waseda (Metro)"]),
        ("tram", ["早稲田(都電)", "Waseda (Toden)", "都電荒川線「早稲田」"]),
        ("keio", ["Keiotama Center"]),
        ("tama", ["Tama Center"]),
        ("machida", ["南町田", "Minamimachida", "Minami-machida Grandberry Park"]),
        ("nishitetsu", ["西鉄福岡", "西鉄福岡(天神)", "Nishitetsufukuoka (Tenjin)"]),
        ("chayama", ["茶山(京都)"]),
        ("tenjin", ["天神", "Tenjin"]),
        ("", ["", None, "駅", "()", "西早稲田", "Shinjuku", "あ" * 10_000]),
    ],
)
def test_a_station_is_found_however_it_is_spelt(station, names):
    assert [matched(name) for name in names] == [station] * len(names)


def test_namesakes_are_told_apart_by_distance_and_line():
    assert [matched("府中", km) for km in (0, 490, 250, np.nan)] == ["fuchu", "far", "", ""]
    assert [matched("早稲田", 3.6, line) for line in (None, "東西線")] == ["tram", "metro"]


def test_a_distant_station_is_taken_only_where_no_other_is_much_nearer():
    assert [matched("府中", km) for km in (50, 460, 650)] == ["fuchu", "far", ""]
    rows = pd.DataFrame({"station": ["府中"], "lon": 40 * KM, "lat": 0})
    assert StationMatcher(STATIONS.assign(lon=STATIONS["lon"].replace(0, 39 * KM))).match(rows).isna().all()


@pytest.fixture(scope="module")
def tokyo(real_data):
    table = pd.read_csv(real_data / "rail" / "stations.csv", dtype={"station_id": str})
    near = table["lon"].between(139.2, 140.1) & table["lat"].between(35.3, 36)
    return table[near & ~table["line"].str.contains("新幹線|成田エクスプレス")].rename(columns={"order": "position"})


def test_the_yamanote_line_takes_about_an_hour(tokyo):
    ring = tokyo[tokyo["line"] == "JR山手線"]
    assert 2 * max(minutes(ring, ring["station_id"].iloc[0]).values()) == pytest.approx(62, abs=5)


def test_tokyos_centres_are_its_terminals_whatever_the_order_of_the_rows(tokyo):
    networks = [Network(table, Speeds()) for table in (tokyo, tokyo.sample(frac=1, random_state=0))]
    centres = networks[0].busiest(139.72, 35.69)
    assert {"東京", "新宿", "渋谷", "上野"} < set(tokyo.loc[tokyo["station_id"].isin(centres), "station"])
    pd.testing.assert_frame_equal(*(network.minutes_to(network.busiest(139.72, 35.69)) for network in networks))
