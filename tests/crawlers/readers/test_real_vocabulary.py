"""Every word that the ministry's real files use for a category is read as what it means. Model-labelled."""

import io
import json
import re
import zipfile
from collections import defaultdict

import pandas as pd
import pyarrow.csv
import pytest

from crawlers.files import Table
from crawlers.readers import transactions, vocabulary

# For each column, what each value's words must match in full.
MEANINGS = {
    "zoning": {
        "low_rise_residential_1": "第１種低層.*|１低住専|Category (I|1) Exclusive(ly)? Low.*",
        "low_rise_residential_2": "第２種低層.*|２低住専|Category (II|2) Exclusive(ly)? Low.*",
        "mid_rise_residential_1": "第１種中高層.*|１中住専|Category (I|1) Exclusive(ly)? M.*",
        "mid_rise_residential_2": "第２種中高層.*|２中住専|Category (II|2) Exclusive(ly)? M.*",
        "residential_1": "第?１種住居(地域)?|Category (I|1) Residential .*",
        "residential_2": "第?２種住居(地域)?|Category (II|2) Residential .*",
        "quasi_residential": "準住居.*|(Quasi|Semi)-residential .*",
        "neighbourhood_commercial": "近隣商業.*|(Neighborhood|Near) Commercial .*",
        "commercial": "商業.*|Commercial .*",
        "quasi_industrial": "準工業.*|(Quasi|Semi)-industrial .*",
        "industrial": "工業(地域)?|Industrial .*",
        "exclusively_industrial": "工業専用.*|Exclusive(ly)? Industrial .*",
        "urbanisation_control": "(市街化)?調整区域|Urbanization Control Area",
        "unzoned": "非線引き|市街化区域及び.*外の都市計画区域|Non-divided .*|Urban Planning Area outside .*",
        "outside_planning_area": "都市計画区域外|都計外|準都市計画区域|(Outside City|Quasi-city) Planning Area",
    },
    "structure": {
        **{"wood": "木造|W", "rc": "ＲＣ|RC", "src": "ＳＲＣ|SRC", "steel": "鉄骨造|S"},
        **{"light_steel": "軽量鉄骨造|LS", "block": "ブロック造|B", "mixed": ".+[、,].+"},
    },
    "district_type": {
        **{"residential": "住宅地|Residential Area", "commercial": "商業地|Commercial Area"},
        **{"industrial": "工業地|Industrial Area", "prospective": "宅地見込地|Potential .*"},
    },
    "land_shape": {
        **{"rectangular": "長方形|Rectangular .*", "near_rectangular": "ほぼ長方形|Semi-rectangular .*"},
        **{"square": "正方形|Square .*", "near_square": "ほぼ正方形|Semi-square .*"},
        **{"trapezoidal": "台形|Trapezoidal .*", "near_trapezoidal": "ほぼ台形|Semi-trapezoidal .*"},
        **{"near_regular": "ほぼ整形|Semi-shaped", "irregular": "不整形|Irregular .*", "flag": "袋地等|.*Flag-.*"},
    },
    "road_direction": {
        **{"north": "北|North", "south": "南|South", "east": "東|East", "west": "西|West"},
        **{"northeast": "北東|Northeast", "northwest": "北西|Northwest", "southeast": "南東|Southeast"},
        **{"southwest": "南西|Southwest", "none": "接面道路無|No facing road"},
    },
    "road_kind": {
        "public": "[国都道府県市区町村公]道|(Ward|City|Town|Village|National|Tokyo Metropolitan|.*Prefectural) \\w+",
        "private": "私道|Private Road",
        "other": "道路|区画街路|農道|林道|((Access|Forest|Agricultural) )?Road",
    },
    "use": {
        "dwelling": "(住宅|House)(、駐車場|, ?Parking Lot)?",
        "mixed": "(?!.*(共同住宅|Complex))(住宅、|House,).+",
        "apartment_block": ".*(共同住宅|Housing Complex).*",
        "commercial": "(?!.*(住宅|Hous)).*(事務所|店舗|Office|Shop).*",
        "industrial": "(?!.*(住宅|Hous|事務所|店舗|Office|Shop)).*(工場|作業場|倉庫|Factory|Workshop|Warehouse).*",
        "other": "(その他|駐車場|Other|Parking Lot|[、, ])+",
    },
    "purpose": {
        **{"commercial": "事務所|店舗|Office|Shop", "industrial": "工場|倉庫|Factory|Warehouse"},
        None: "住宅|その他|House|Other",
    },
    "renovation": {True: "改装済み?|Done", False: "未改装|Not yet"},
    "remarks": {
        None: "私道を含む取引|(Dealings (including private road|of (non-)?redecorat\\w+ real estate)(, ?)?)+",
        **{"auction": ".*(競売|auction).*", "related_parties": ".*(関係者|related).*"},
        **{"adjacent_land": "(隣地|Dealings of adjacent).*", "defects": ".*(瑕疵|wound).*"},
        **{"encumbered": ".*(他の権利|mortgage).*", "demolition": ".*(古屋|valueless).*"},
        "other": ".*(その他事情|special circumstances).*",
    },
}
COLUMNS = {"purpose": "use", "renovation": "renovated", "remarks": "special"}


def contents(folder):
    for path in [*folder.glob("transactions/*"), *folder.glob("japan/sales/*.zip"), *folder.glob("japan/[a-z]*.zip")]:
        if path.suffix != ".zip":
            yield path.read_bytes()
            continue
        with zipfile.ZipFile(path) as archive:
            yield from (archive.read(name) for name in archive.namelist() if re.fullmatch(r"[^_].*\.csv", name))


@pytest.fixture(scope="module")
def words(real_data):
    found = defaultdict(set)
    for content in contents(real_data):
        if content.startswith(b"{"):
            table = pyarrow.Table.from_pylist(json.loads(content)["data"])
        else:
            encoding = "cp932" if "\ufffd" in content[:2000].decode(errors="replace")[:-1] else "utf8"
            table = pyarrow.csv.read_csv(io.BytesIO(content), pyarrow.csv.ReadOptions(encoding=encoding))
        labels = transactions._find_columns(Table("", pd.DataFrame(columns=table.column_names)))
        for field in MEANINGS.keys() & labels.keys():
            found[field].update(filter(None, table[labels[field]].unique().to_pylist()))
    return found


@pytest.mark.xdist_group("vocabulary")
@pytest.mark.parametrize("field", MEANINGS)
def test_every_real_word_is_read_as_what_it_means(words, field):
    readings = {word: getattr(vocabulary, field.replace("use", "building_use"))(word) for word in words[field]}
    values = {word: found.get(COLUMNS.get(field, field)) for word, found in readings.items()}
    assert {
        word: value for word, value in values.items() if not re.fullmatch(MEANINGS[field].get(value, ""), word)
    } == {}
    assert set(values.values()) == set(MEANINGS[field])
