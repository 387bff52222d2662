"""Gathers sightings into adverts. An advert is one id for as long as it describes one home: agents reuse ids."""

import re

import numpy as np
import pandas as pd
from kanjize import kanji2number

from crawlers.properties.profile import Profile
from crawlers.values.text import fold

_PREFECTURE = re.compile(r"^(?:東京都|北海道|京都府|大阪府|.{2,3}県)")
_KANJI_CHOME = re.compile(r"(?:[二三四]?十)?[一二三四五六七八九](?=丁目)|[二三四]?十(?=丁目)")
_TOWN_AND_NUMBERS = re.compile(r"((?:[^0-9]|[0-9]+(?=[条線]))*)((?:[0-9]{1,6}(?:丁目|番地?|-| )?){0,3})")
_SPELLINGS = str.maketrans("ヶヵがケノ之ー―", "ケケケケのの--")
# A code starts with five digits of municipality and three of town.
_TOWN_DIGITS = 8


def gather(sightings: pd.DataFrame) -> tuple[np.ndarray, list[Profile]]:
    """The number of each row's advert, and the adverts' profiles. Neither depends on the order of the rows."""
    rows = _plain(sightings).sort_values(["listing", "day", "price_yen"], kind="stable")
    before = rows.shift()

    def jumps(name: str, by: float) -> pd.Series:
        return (rows[name] / before[name] - 1).abs() > by

    resized = jumps("floor_m2", 0.02) | jumps("land_m2", 0.02)
    changes = [resized, jumps("price_yen", 0), jumps("built_year", 0), rows["town"] != before["town"]]
    # One change is a correction or a cut. Two at once are another home.
    rows["advert"] = ((rows["listing"] != before["listing"]) | (np.sum(changes, axis=0) >= 2)).cumsum() - 1
    return rows["advert"].sort_index().to_numpy(), _profiles(rows)


def _plain(sightings: pd.DataFrame) -> pd.DataFrame:
    table = sightings.reset_index(drop=True)
    source_id = table["source_id"].fillna(table["record_key"])
    ident = source_id.groupby([table["source"], source_id], dropna=False).ngroup()
    # A plot that comes with a builder is listed under one id both as land and as a house with no floor.
    is_plot = (table["property_type"] == "land").groupby(ident).transform("any") & table["floor_m2"].isna()
    kind = table["property_type"].mask(is_plot, "land").fillna("house")
    is_new = table["new_build"].astype("boolean").fillna(table["built_year"] >= table["date"].dt.year - 1)

    spellings, addresses = pd.factorize(table["address"].fillna(""))
    split = pd.DataFrame(map(split_address, addresses), columns=["name", "numbers"]).iloc[spellings]
    placed = table["resolution"].isin(["area", "town"])
    name = table["area_code"].astype("str").str[:_TOWN_DIGITS].where(placed, split["name"].to_numpy())
    plain = {
        "listing": ident.groupby([ident, kind]).ngroup(),
        "day": table["date"].to_numpy("datetime64[D]").astype("int64"),
        "town": ident.groupby([name.mask(name == "", source_id), kind]).ngroup(),
        "kind": kind.mask(kind == "house", np.where(is_new, "new_house", "used_house")),
        "numbers": split["numbers"].to_numpy(),
    }
    return table[["price_yen", "floor_m2", "land_m2", "built_year", "built_month", "storey"]].assign(**plain)


def split_address(address: str) -> tuple[str, tuple[int, ...]]:
    """`東京都世田谷区奥沢一丁目2-3` as `世田谷区奥沢` and (1, 2, 3)."""
    text = _KANJI_CHOME.sub(lambda chome: str(kanji2number(chome[0])), _PREFECTURE.sub("", fold(address)))
    name, numbers = _TOWN_AND_NUMBERS.findall(text.translate(_SPELLINGS))[0]
    return re.sub(r"大?字| ", "", name), tuple(map(int, re.findall("[0-9]+", numbers)))


def _profiles(rows: pd.DataFrame) -> list[Profile]:
    spans = rows.groupby("advert").agg(
        town=("town", "last"), kind=("kind", "first"), first=("day", "min"), last=("day", "max")
    )
    profiles = []
    for advert, town, kind, first, last in spans.astype(object).itertuples():
        profiles.append(Profile([advert], town, kind, first, last, set(), set(), set(), set(), set(), {}))

    def distinct(*names: str) -> list[list]:
        return rows[["advert", *names]].dropna().drop_duplicates().astype(object).to_numpy().tolist()

    for column, name in {
        "floor_m2": "floor_m2",
        "land_m2": "land_m2",
        "storey": "storeys",
        "numbers": "numbers",
    }.items():
        for advert, value in distinct(column):
            if value:
                getattr(profiles[advert], name).add(value)
    rows = rows.fillna({"built_month": 0})
    for advert, year, month in distinct("built_year", "built_month"):
        profiles[advert].built.add((int(year), int(month)))
    asked = rows[rows["price_yen"] > 0].groupby(["advert", "price_yen"])["day"].agg(["min", "max"]).reset_index()
    for advert, price, first, last in asked.astype(object).to_numpy().tolist():
        profiles[advert].ask(price, (first, last))
    return profiles
