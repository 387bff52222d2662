"""The government's categories, in Japanese and in each edition's English, as the records' own.

Patterns are matched in order against text in lower case and without spaces.
"""

import re

from crawlers.readers.cells import Columns, choice
from crawlers.values import parse_layout, parse_structure, parse_zoning
from crawlers.values.text import squeeze

price_kind = choice(
    "kind",
    {
        "rent": "賃料|家賃|賃貸|^(?:for|monthly)?rent(?:al)?$",
        "contract": "成約|contract",
        "transaction": "取引|transaction|sale|sold",
        "appraisal": "鑑定|公示|apprais",
        "asking": "売り?出|販売|募集|asking|list",
    },
)
district_type = choice(
    "district_type",
    {
        "prospective": "見込|potential|prospective",
        "residential": "住宅|residential",
        "commercial": "商業|commercial",
        "industrial": "工業|industrial",
    },
)
land_shape = choice(
    "land_shape",
    {
        "flag": "袋地|旗竿|flag",
        "irregular": "不整形|irregular",
        "near_rectangular": "ほぼ長方形|(semi|almost|near)-?rectang",
        "near_square": "ほぼ正方形|(semi|almost|near)-?square",
        "near_trapezoidal": "ほぼ台形|(semi|almost|near)-?trapez",
        "near_regular": "整形|semi-?shaped|regular",
        "rectangular": "長方形|rectang",
        "square": "正方形|square",
        "trapezoidal": "台形|trapez",
    },
)
road_direction = choice(
    "road_direction",
    {
        "none": "接面道路無|なし|nofacing",
        "northeast": "北東|東北|north-?east",
        "northwest": "北西|西北|north-?west",
        "southeast": "南東|東南|south-?east",
        "southwest": "南西|西南|south-?west",
        "north": "北|north",
        "south": "南|south",
        "east": "東|east",
        "west": "西|west",
    },
)
road_kind = choice(
    "road_kind",
    {
        "private": "私道|private",
        "public": "[公国都道府県市区町村]道|national|metropolitan|prefectural|ward|city|town|village|public|municipal",
        "other": "",
    },
)

_ENGLISH_ZONES = {
    "outside_planning_area": "outsidecityplanning|outsideurbanplanning|quasi-?city|準都",
    "unzoned": "non-?divided|outsideurbanization",
    "urbanisation_control": "control",
    "low_rise_residential_2": "(ii|2)exclusive.*low",
    "low_rise_residential_1": "low",
    "mid_rise_residential_2": "(ii|2)exclusive.*high",
    "mid_rise_residential_1": "high",
    "quasi_residential": "(quasi|semi)-?residential",
    "rural_residential": "(rural|country|garden).*residential",
    "residential_2": "(ii|2)residential",
    "residential_1": "residential",
    "neighbourhood_commercial": "(neighbou?rhood|near)commercial",
    "commercial": "commercial",
    "quasi_industrial": "(quasi|semi)-?industrial",
    "exclusively_industrial": "exclusive.*industrial",
    "industrial": "industrial",
}
_english_zoning = choice("zoning", _ENGLISH_ZONES)

# A share in a private road is part of many an ordinary sale, so it is not among these.
_CIRCUMSTANCES = {
    "auction": "競売|調停|auction|arbit",
    "related_parties": "関係者|related",
    "adjacent_land": "隣地|adjacent",
    "defects": "瑕疵|wound|defect",
    "encumbered": "権利・負担|mortgage|encumb",
    "demolition": "取壊|valueless|demoli",
    "other": "その他事情|specialcircumstances|othercircumstances",
}
_USES = {
    "apartment_block": "共同住宅|housingcomplex",
    "dwelling": "住宅|house",
    "commercial": "事務所|店舗|office|shop",
    "industrial": "工場|作業場|倉庫|factory|workshop|warehouse",
}


def zoning(cell: str) -> Columns:
    return {"zoning": name} if (name := parse_zoning(cell)) else _english_zoning(cell)


def layout(cell: str) -> Columns:
    return {"layout": parse_layout(cell)}


def structure(cell: str) -> Columns:
    named = {parse_structure(part) for part in re.split("[、,]", cell)} - {None}
    if len(named) > 1 or cell == "mixed":
        return {"structure": "mixed"}
    return {"structure": named.pop()} if named else {"note": "is not a known structure"}


def building_use(cell: str) -> Columns:
    """A house with a garage is still a dwelling; one with a shop, an office or a workshop is mixed."""
    parts = [part for part in re.split("[、,]", squeeze(cell).lower()) if not re.match("駐車場|parking", part)]
    uses = {next((use for use, pattern in _USES.items() if re.match(pattern, part)), "other") for part in parts}
    if "dwelling" in uses and "apartment_block" not in uses:
        return {"use": "dwelling" if len(uses) == 1 else "mixed"}
    return {"use": next((use for use in _USES if use in uses), "other")}


def purpose(cell: str) -> Columns:
    """What a building was bought for. 住宅 is said of whole blocks too, and その他 of houses as often as not."""
    found = building_use(cell)
    return found if found["use"] in ("commercial", "industrial") else {}


def renovation(cell: str) -> Columns:
    """Whether a home was renovated, from its own column or from the remarks, where that stood until 2017."""
    plain = squeeze(cell).lower()
    if re.search("未改装|notyet|non-redecorat", plain):
        return {"renovated": False}
    return {"renovated": True} if re.search("改装済|^done|redecorated", plain) else {}


def remarks(cell: str) -> Columns:
    plain = squeeze(cell).lower()
    special = next((name for name, pattern in _CIRCUMSTANCES.items() if re.search(pattern, plain)), None)
    return {"special": special, **renovation(cell)}
