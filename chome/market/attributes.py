"""The attributes that a formula may name, made from records."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from chome.market.outputs import LOCATED
from crawlers.records import CENSORED_COLUMNS

NUMBERS = (
    *("land_m2", "floor_m2", "walk_min", "bus_min", "station_m", "storey", "frontage_m", "road_m", "coverage_pct"),
    *("far_pct", "new_build", "renovated", "at_first_crawl", "centre_min", "log_land_price", "building_storeys"),
)
CATEGORIES = (
    *("source", "tenure", "layout", "structure", "zoning", "district_type", "land_shape", "road_direction"),
    *("road_kind", "use", "line", "block_type"),
)
POSITIVE = ("land_m2", "floor_m2", "frontage_m", "far_pct", "coverage_pct")

WALK_M_PER_MIN = 80
"""The speed that property adverts must assume."""

TALLEST_USUAL_APATO = 2
"""In storeys. It tells the type of a block to let where the listing does not."""

AGE_FRACTION = "age_years_fraction"
"""What the model adds to an age in whole years. Else homes would age each January, and the index step up to match."""

_MID_YEAR_QUARTER = 2.5
_ACCESS = " by "


def with_rail(records: pd.DataFrame, rail: pd.DataFrame | None) -> pd.DataFrame:
    """The network's station, line and time to the centre replace the source's own names."""
    if rail is None:
        return records
    station = rail["station_id"].reindex(records.index).fillna(records["station"])
    return records.assign(station=station, **rail.filter(["line", "centre_min", "area_shares"]))


def with_shares(records: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """A work folder's records, by record key, with the `area_shares` of those that were located within their towns."""
    if not LOCATED.exists(folder):
        return records
    return records.assign(area_shares=LOCATED.read(folder).set_index("record_key")["area_shares"])


def attributes(records: pd.DataFrame) -> pd.DataFrame:
    """One row for each record. A value known only by its bounds counts as their middle, or as the one bound."""
    middles = {name: records[[f"{name}_low", f"{name}_high"]].mean(axis=1) for name in CENSORED_COLUMNS}
    records = records.fillna(middles)
    rows = records.reindex(columns=list(NUMBERS)).astype(float)
    rows = rows.where(rows >= 0)
    rows[list(POSITIVE)] = rows[list(POSITIVE)].where(rows[list(POSITIVE)] > 0)
    rows[list(CATEGORIES)] = records.reindex(columns=list(CATEGORIES)).astype("str")

    months = records["date"].dt.month - records["built_month"]
    age = records["date"].dt.year - records["built_year"] + months.fillna(0) / 12
    rows["age_years"] = age.clip(lower=0).fillna(pd.Series(0.0, rows.index).where(rows["new_build"] == 1))
    # Another source's year may have been worked out from a stated age, which does not step in January.
    rows[AGE_FRACTION] = age_fraction(records).where(rows["source"] == "mlit", 0.0)
    rows["new_build"] = rows["new_build"].fillna((rows["age_years"] <= 1).astype(float))
    rows["renovated"] = rows["renovated"].fillna(0)
    rows["at_first_crawl"] = rows["at_first_crawl"].fillna(0)
    rows["leasehold"] = (rows["tenure"] == "leasehold").astype(float)
    rows["contract"] = (records["kind"] == "contract").astype(float)
    rows["by_bus"] = rows["bus_min"].notna().astype(float)
    rows["bus_min"] = rows["bus_min"].fillna(0)
    rows["walk_min"] = rows["walk_min"].fillna((rows["station_m"] / WALK_M_PER_MIN).where(rows["by_bus"] == 0))

    rows["station"] = records["station"]
    rows["site"] = _building(records) + _access_of_block(records, rows["walk_min"])
    to_let = records["kind"] == "rent"
    rows["to_let"] = to_let.astype(float)
    rows["basement"] = (to_let & (records["storey"] < 0)).astype(float)
    if to_let.any():
        rows["storey"] = rows["storey"].mask(rows["basement"] == 1, 1.0)
        by_height = rows["building_storeys"].le(TALLEST_USUAL_APATO).map({True: "apato", False: "mansion"})
        is_block = to_let & (records["property_type"] == "condo") & rows["building_storeys"].notna()
        rows["block_type"] = rows["block_type"].fillna(by_height.where(is_block))
        rows["site"] = rows["site"].mask(to_let, _rented_building(records))
    return rows.assign(**records.filter(["resolution", "area_code", "area_shares"]))


def age_fraction(records: pd.DataFrame) -> pd.Series:
    """A home whose month of building is not known is taken to be from the middle of its year."""
    return ((records["date"].dt.quarter - _MID_YEAR_QUARTER) / 4).where(records["built_month"].isna(), 0.0)


def _building(records: pd.DataFrame) -> pd.Series:
    """What is priced repeatedly: an appraisal point, or a block or estate, known by its place and when it was built."""
    built = (records["built_year"] * 100 + records["built_month"].fillna(0)).astype("Int64").astype("str")
    # A span's code lists all its areas, and would make a very long label.
    place = records["area_code"].str.replace(r"\+.*\+", "+", regex=True)
    block = (place + "/" + built).mask(records["resolution"] == "municipality")
    return pd.Series(np.where(records["kind"] == "appraisal", records["source_id"], block), records.index, "str")


def _rented_building(records: pd.DataFrame) -> pd.Series:
    """Known by a hash of its name, which a release must not hold, or else by its year and its height."""
    plain = records["building"].astype("str").str.normalize("NFKC").str.replace(r"[\s・]", "", regex=True).str.lower()
    hashes = pd.Series(pd.util.hash_array(plain.fillna("").to_numpy(object)), records.index).astype("str")
    height = records["building_storeys"].fillna(0).astype(int).astype("str")
    return (records["area_code"] + "/" + hashes.str[:8]).where(plain.notna(), _building(records) + "/" + height)


def _access_of_block(records: pd.DataFrame, walk_min: pd.Series) -> pd.Series | str:
    """Tells apart a town's blocks of one year. Otherwise a located block's own premium would pass for its chōme's."""
    if "area_shares" not in records:
        return ""
    access = _ACCESS + records["station"].astype("str") + "/" + walk_min.round().astype("Int64").astype("str")
    return access.where(records["area_shares"].notna() & (records["property_type"] == "condo")).fillna("")


def in_sites_of(levels: Mapping[str, Sequence[str]], rows: pd.DataFrame) -> pd.DataFrame:
    """A model whose prices were not located knows a block only by its town and its year."""
    sites = rows["site"].astype("str")
    return rows.assign(
        site=sites.where(sites.isin(levels.get("site", [])), sites.str.replace(f"{_ACCESS}.*", "", regex=True))
    )
