"""国土数値情報's railway layer, alone and beside a user's own stations."""

import pandas as pd
import pytest

from chome.ingest.load import load
from crawlers.readers.line_names import passengers_name
from geography import Network, Speeds, StationMatcher
from tests.chome.loading.railways import PLATFORMS, edition, layer, table

LINES = {
    "架空市営港線": ["港", "中央"],
    "架空電鉄本線": ["中央", "二番", "三番", "四番", "五番", "支線口"],
    "空想鉄道本線": ["中央", "終点"],
}
OWN = """line,order,station_id,station,kana,lon,lat
架空電鉄本線,1,a,中央駅,ちゅうおう,139.703,35.601
架空電鉄本線,2,b,架電二番,かでんにばん,139.727,35.60
架空電鉄本線,3,c,改称前,かいしょうまえ,139.7405,35.62
架空電鉄本線,4,d,支線口,しせんぐち,139.725,35.585
港ライン,1,a,中央駅,ちゅうおう,139.703,35.601
港ライン,2,e,港,みなと,139.68,35.58
"""


def lines(home):
    return home.store.stations().groupby("line")["station"].agg(list).to_dict()


@pytest.mark.parametrize("form", ["zip", "geojson", "table", "reversed"])
def test_each_form_gives_every_line_once_with_its_trunk_before_its_branch(write, home, form):
    texts = {"geojson": layer().to_json(), "table": table(), "reversed": table(PLATFORMS[::-1])}
    file = write("download", texts.get(form, ""))
    if form == "zip":
        file.write_bytes(edition())
    (account,) = load(home, [file], strict=True)
    assert (account.rows_read, account.rows_kept, account.duplicates, lines(home)) == (11, 10, 1, LINES)
    stops = home.store.stations()
    assert stops[stops["station"] == "中央"].groupby("station_id")["line"].size().tolist() == [1, 2]
    assert stops.loc[stops["station"] == "港", ["lon", "lat"]].to_numpy().tolist() == [pytest.approx([139.68, 35.58])]


def test_a_branch_is_reached_from_its_junction(write, home):
    load(home, [write("n02.csv", table())])
    stops = home.store.stations()
    ids = stops.set_index("station")["station_id"]
    # 1.7 km at 60 km/h, and a minute for the stop.
    assert Network(stops, Speeds()).minutes_to([ids["二番"]]).at[ids["支線口"], "centre_min"] == 2.7


@pytest.mark.parametrize("own_first", [True, False])
def test_it_adds_to_a_users_stations_only_those_that_they_lack(chome, write, home, own_first):
    files = [write("n02.csv", table()), write("own.csv", OWN)]
    for file in files[::-1] if own_first else files:
        chome("load", file)
    stops = home.store.stations()
    assert stops.groupby(["line", "namesake"])["station"].agg(list).to_dict() == {
        ("架空電鉄本線", 0): ["中央駅", "架電二番", "改称前", "支線口"],
        ("架空電鉄本線", 1): ["改称前", "四番", "五番"],
        ("港ライン", 0): ["中央駅", "港"],
        ("空想鉄道本線", 0): ["中央", "終点"],
    }
    assert stops["station_id"].nunique() == 9
    assert (chome("unload", 1 if own_first else 2).code, lines(home)) == (0, LINES)


def test_an_edition_replaces_the_last_until_it_is_taken_back(chome, write, home):
    chome("load", write("old.csv", table()))
    chome("load", write("new.csv", table([("新線", "空想鉄道", *row[2:]) for row in PLATFORMS[-2:]])))
    assert lines(home) == {"空想鉄道新線": ["中央", "終点"]}
    assert (chome("unload", 2).code, lines(home)) == (0, LINES)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (layer().drop(columns="N02_005").to_json(), "N02's tracks"),
        ("N02_003,N02_004,N02_005\n本線,架空電鉄,中央\n", "no columns lon and lat"),
        (table([("本線", "架空電鉄", "中央", 35.6, 139.7)]), 'row 2: lon "35.6" is outside Japan'),
    ],
    ids=["tracks", "no positions", "swapped"],
)
def test_what_cannot_be_used_is_named(chome, write, text, cause):
    told = chome("load", write("n02.txt", text))
    assert (told.code, "n02.txt" in told.err, cause in told.err) == (2, True, True)


@pytest.mark.parametrize(
    "names",
    [
        "3号線銀座線 東京地下鉄 東京メトロ銀座線",
        "4号線丸ノ内線分岐線 東京地下鉄 東京メトロ丸ノ内線分岐線",
        "山手線 東日本旅客鉄道 JR山手線",
        "JR東西線 西日本旅客鉄道 JR東西線",
        "京王線 京王電鉄 京王線",
        "1号線 千葉都市モノレール 千葉都市モノレール1号線",
        "常磐新線 首都圏新都市鉄道 つくばエクスプレス",
    ],
)
def test_a_line_has_the_name_that_passengers_know(names):
    line, operator, known_as = names.split()
    assert passengers_name(line, operator) == known_as


def test_romanised_names_are_matched_without_kana(write, home):
    names = {"Sangenjaya": "三軒茶屋", "Nishiogikubo": "西荻窪", "Yoyogikoen": "代々木公園", "Nippori": "日暮里"}
    names |= {"Nishinippori": "西日暮里", "Shinjuku 3-chome": "新宿三丁目", "Tama Center": "多摩センター"}
    platforms = [("本線", "架空電鉄", name, 139.7 + at / 200, 35.6) for at, name in enumerate(names.values())]
    load(home, [write("n02.csv", table(platforms))])
    stops = home.store.stations()
    found = StationMatcher(stops).match(pd.DataFrame({"station": [*names, "Kakuno"], "lon": 139.7, "lat": 35.6}))
    assert found.map(stops.set_index("station_id")["station"]).fillna("").tolist() == [*names.values(), ""]


def test_the_real_layer_adds_hardly_a_station_to_a_whole_list(real_data, home):
    load(home, [real_data / "more" / "context" / "stations_N02_2025.csv.gz"], strict=True)
    stops = home.store.stations()
    yamanote = "品川 大崎 五反田 目黒 恵比寿 渋谷 原宿 代々木 新宿 新大久保 高田馬場 目白 池袋 大塚 巣鴨 駒込 田端"
    assert " ".join(stops.loc[stops["line"] == "JR山手線", "station"]) == yamanote
    load(home, [own := real_data / "rail" / "stations.csv"])
    listed = pd.read_csv(own)["station_id"].nunique()
    assert listed < home.store.stations()["station_id"].nunique() < 1.01 * listed
