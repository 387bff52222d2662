"""Which of one series' stored prices an index can use, and why the rest are set aside."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from chome.home import Home
from chome.jobs import Job
from chome.market.known import last_dates
from chome.market.rents import with_buildings, with_fees
from chome.market.same_sale import repeats_a_transaction
from chome.market.strays import is_stray
from crawlers.properties import identify_homes

# Beyond these, a sold building whose use is not stated is more often a block of flats or offices than a house.
LARGEST_HOUSE_M2 = 280
LARGEST_HEAVY_HOUSE_M2 = 200
HEAVY_STRUCTURES = ("steel", "rc", "src")

STRAY = "dated far apart from the rest"

# What one sighting of a home may borrow from another. Access is left out: agents measure to different stations.
LASTING_ATTRIBUTES = [
    *("land_m2", "floor_m2", "built_year", "built_month", "tenure", "layout", "storey", "structure", "zoning"),
    *("land_shape", "frontage_m", "road_m", "road_direction", "road_kind", "coverage_pct", "far_pct"),
]
_OF_A_ROOM = ["building", "building_storeys", "block_type"]


@dataclass(frozen=True)
class Usable:
    """`last_date` is that of the last sighting, which may be of a home that counts at an earlier one."""

    prices: pd.DataFrame
    set_aside: dict[str, int]
    last_date: pd.Timestamp
    stray_dates: list[str]

    def without(self, is_left_out: pd.Series, reason: str) -> "Usable":
        if not is_left_out.any():
            return self
        prices = self.prices[~is_left_out].reset_index(drop=True)
        newest = prices["date"].max()
        last_date = self.last_date if newest == self.prices["date"].max() else newest
        set_aside = self.set_aside | {reason: int(is_left_out.sum())}
        return replace(self, prices=prices, set_aside=set_aside, last_date=last_date)


def usable_prices(workspace: Home, job: Job, series: Job, areas: pd.DataFrame, since: date | None) -> Usable:
    """Of `series`, as `job` may see them, by date. Those of a combined series are both kinds of sale."""
    last = last_dates(workspace, job)
    where = {"property_type": series.property_type, "prefecture_code": series.prefecture_code}
    found = [workspace.store.observations(kind=kind, as_of=last[kind], since=since, **where) for kind in series.kinds]
    usable, left_out = _usable(pd.concat(found).sort_values(["date", "record_key"], ignore_index=True), areas, series)
    set_aside = {reason: len(dates) for reason, dates in left_out.items()}
    prices = usable.assign(at_first_crawl=False)
    if series.price_kind.is_advertised and len(usable):
        prices = one_price_per_home(usable, workspace.settings.for_index(job.index).asking_price)
        set_aside["another sighting of the same home"] = len(usable) - len(prices)
    if series.is_rent and len(usable):
        prices = with_buildings(with_fees(prices))
    if series.is_combined:
        prices = prices[~repeats_a_transaction(prices)]
        set_aside["a contract that is also a transaction"] = len(usable) - len(prices)
    prices = prices.sort_values(["date", "record_key"], ignore_index=True)
    set_aside = {reason: count for reason, count in set_aside.items() if count}
    return Usable(prices, set_aside, usable["date"].max(), sorted({str(day.date()) for day in left_out[STRAY]}))


def _usable(records: pd.DataFrame, areas: pd.DataFrame, job: Job) -> tuple[pd.DataFrame, dict[str, pd.Series]]:
    """With the dates of the rows that each rule sets aside. A row that fails several is counted under the first."""
    from chome.market.municipal import harmless, unlike_vicinity
    from geography import VICINITY_NOTE

    rules = {
        "no price": lambda rows: ~(rows["price_yen"] > 0),
        "not an open-market sale": lambda rows: rows["special"].notna(),
        "not residential": lambda rows: ~_is_residential(rows, job),
        "not placed in a town": lambda rows: ~(rows["resolution"].isin(["area", "town"]) | harmless(rows, areas)),
        "in a town that the census lacks, and unlike the prices around it": lambda rows: unlike_vicinity(
            rows, rows["note"].fillna("").str.contains(VICINITY_NOTE, regex=False), areas
        ),
        STRAY: lambda rows: is_stray(rows["date"], job.price_frequency),
    }
    set_aside = {}
    for reason, rule in rules.items():
        failed = rule(records)
        set_aside[reason] = records["date"][failed]
        records = records[~failed]
    return records.drop(columns="note"), set_aside


def _is_residential(records: pd.DataFrame, job: Job) -> pd.Series:
    unstated = records["use"].isna()
    if job.property_type == "land" and job.kind != "appraisal":
        return pd.Series(True, records.index)
    if job.property_type == "house" and not job.price_kind.is_advertised:
        floor_m2 = records["floor_m2"].fillna(records["floor_m2_low"])
        largest = np.where(records["structure"].isin(HEAVY_STRUCTURES), LARGEST_HEAVY_HOUSE_M2, LARGEST_HOUSE_M2)
        unstated &= ~(floor_m2 > largest)
    return unstated | records["use"].isin(["dwelling", "residential"])


def one_price_per_home(sightings: pd.DataFrame, which: str) -> pd.DataFrame:
    """Each home's `first` or `last` sighting. `at_first_crawl` marks homes listed before their source was watched."""
    homes = identify_homes(sightings)
    on_first_day = sightings["date"] == sightings.groupby("source", dropna=False)["date"].transform("min")
    is_first_date = sightings["date"] == sightings["date"].groupby(homes).transform("min")
    at_first_crawl = (on_first_day & is_first_date).groupby(homes).any()

    chosen = sightings[~homes.duplicated(keep="first" if which == "first" else "last")]
    chosen_homes = homes[chosen.index]
    lasting = LASTING_ATTRIBUTES + (_OF_A_ROOM if (sightings["kind"] == "rent").all() else [])
    known = sightings[lasting].groupby(homes).first().loc[chosen_homes].set_axis(chosen.index)
    return chosen.fillna(known).assign(at_first_crawl=at_first_crawl[chosen_homes].to_numpy())
