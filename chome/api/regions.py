"""The index of any region, on any base. Wherever the release has published the figure asked for, it is that figure."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd

from chome.api.intervals import interval
from chome.api.places import Places, Where
from chome.api.tables import published_logs, stored_draws
from chome.errors import InputError
from chome.index.outputs import CHANGES, INDEX
from chome.index.standard import standard_of
from chome.jobs import PERIODS_PER_YEAR, Job
from chome.release_catalogue import Release
from chome.releases.exports import said_override, weakness_of
from estimation.index.convergence import relative_to_base
from publishing.releases.gaps import FAR_MONTHS, NEAR_MONTHS
from publishing.releases.weakness import is_wide

Base: TypeAlias = str | int | date | pd.Period | Sequence[str | int] | None
"""A period, a year, a day, or the first and last of those. None is the release's own."""

FIGURES = ["index", "lower", "upper"]
YEN = ["price_yen", "price_lower_yen", "price_upper_yen"]


def region_index(release: Release, where: Where = None, base: Base = None) -> pd.DataFrame:
    """The index and the standard home's price in a region, with 90% intervals from joint draws.

    Args:
        release: As `chome.find_release` gives it.
        where: A place's key, code or name; a list of those; or a polygon, from shapely, GeoJSON, geopandas or
            `chome.circle`. Unset, the whole market.
        base: What averages 100: "2021Q3", 2021, or ("2020", "2022"). Unset, the release's base.

    Returns:
        A frame by `period`, with `index, lower, upper, price_yen, price_lower_yen, price_upper_yen, provisional` and
        `weak`; `nowcast` for a combined index, and `gap` for rents. Its `attrs` have the `release`, the `base` periods
        and, for a region that is a published place, its `place` and `name`.

    Example:
        chome.region_index(release, ["奥沢", "自由が丘"], base=2021)
    """
    places = Places(release)
    region, own_base = _Region(places, places.weights(where)), standard_of(release)["base_periods"]
    periods = pd.Index(release.manifest["periods"], name="period")
    chosen = periods[periods.isin(own_base)] if base is None else _base_periods(periods, base)
    at = slice(periods.get_loc(chosen[0]), periods.get_loc(chosen[-1]) + 1)
    place = places.published(region.weights)
    if isinstance(where, str) and place:
        place = places.key(where)

    level, code = place.split(":") if place else ("market", release.manifest["market_code"])
    table = INDEX.read(release.path, filters=[("level", "==", level), ("code", "==", code)])
    table = table.set_index("period").loc[periods]
    name, weakness = table["name"].iloc[0], weakness_of(release)
    away = np.min([weakness.gaps.months_away(one) for one in ([code] if place else region.codes)], axis=0)
    if place:
        is_weak = weakness.lasting[level, code] != ""
        if list(chosen) != own_base:
            table[FIGURES] = region.indexed(np.log(table["index"].to_numpy()), at)
            if len(chosen) == 1:
                table.update(_published_changes(release, level, code, at.start))
    else:
        # As a town is, a region is as sound as the best of its areas.
        is_weak = (weakness.lasting["area"][region.codes] != "").all()
        table[FIGURES], table[YEN] = region.indexed(region.centre("index"), at), region.priced()

    table = table[[*FIGURES, *YEN, *table.columns.intersection(["provisional", "nowcast"])]].round(4)
    table["weak"] = is_weak | is_wide(table["price_lower_yen"], table["price_upper_yen"]) | (away > FAR_MONTHS)
    if Job(release.index).is_rent:
        table["gap"] = away > NEAR_MONTHS
    if caveat := said_override(release):
        table["overridden"] = caveat
    table.attrs = {"index_name": release.index, "release": release.id, "base": list(chosen)}
    table.attrs |= {"place": place, "name": name} if place else {}
    return table


def region_weights(release: Release, where: Where = None) -> pd.Series:
    """The areas that a region's index is the mean of, and their weights.

    Args:
        release: As `chome.find_release` gives it.
        where: As for `region_index`.

    Returns:
        Each area's share of the region's households, by `place`. An area that a polygon cuts counts by its ground
        inside.

    Example:
        chome.region_weights(release, chome.circle(139.669, 35.607, 800)).nlargest(3)
    """
    places = Places(release)
    weights = pd.Series(places.weights(where), places.area_keys, name="weight")
    return weights[weights > 0]


@dataclass(frozen=True)
class _Region:
    places: Places
    weights: np.ndarray

    @cached_property
    def codes(self) -> pd.Series:
        return self.places.market.areas["area_code"][self.weights > 0]

    def centre(self, column: str) -> np.ndarray:
        """(T,): the mean of the areas' published logs, as every wider place's is."""
        return self.weights[self.weights > 0] @ published_logs(self.places.release, "area", self.codes, column)

    @cached_property
    def draws(self) -> list[np.ndarray]:
        """The arguments of `interval`, in log prices."""
        release, market = self.places.release, self.places.market
        shares = pd.Series(self.weights).groupby(market.areas["municipality_code"].to_numpy()).sum()
        shares = shares[shares > 0]
        parent = shares.to_numpy() @ market.shares[market.locate("municipality", shares.index)]
        few = stored_draws(release, "posterior_areas", market.areas["area_code"][parent > 0])
        many = stored_draws(release, "posterior_market", shares.index)
        means = zip((self.weights[parent > 0], parent[parent > 0], shares.to_numpy()), (few, few, many), strict=True)
        return [np.tensordot(weights, draws, 1).reshape(draws.shape[1], -1) for weights, draws in means]

    def indexed(self, centre: np.ndarray, base: slice) -> np.ndarray:
        """(T, 3). Each draw is divided by its own base, so the interval is that of the ratio."""
        centre, *draws = (relative_to_base(one[None], base)[0] for one in (centre, *self.draws))
        return 100 * np.exp(np.vstack([centre, centre + interval(*draws)])).T

    def priced(self) -> np.ndarray:
        centre = self.centre("price_yen")
        return np.exp(np.vstack([centre, centre + interval(*self.draws)])).T.round().astype("int64")


def _base_periods(periods: pd.Index, base: Base) -> pd.Index:
    ends = list(base) if isinstance(base, list | tuple) else [base]
    spans = pd.PeriodIndex([pd.Period(period) for period in periods])
    try:
        first, last = (pd.Period(str(end)) for end in (ends[0], ends[-1]))
        start, stop = first.start_time, last.end_time
    except (AttributeError, IndexError, ValueError) as error:
        raise InputError(f'base {base!r} is not a period. Write it as "{periods[0]}", or give a year.') from error
    if not spans[0].start_time <= start <= stop <= spans[-1].end_time:
        raise InputError(f"base {base!r} does not run forward within the index's {periods[0]} to {periods[-1]}.")
    chosen = periods[(spans.end_time >= start) & (spans.start_time <= stop)]
    if len(ends) > 2 and list(chosen) != list(map(str, ends)):
        raise InputError(f"base {base!r} is not one run of periods. Give the first and the last.")
    return chosen


def _published_changes(release: Release, level: str, code: str, base: int) -> pd.DataFrame:
    """`lower` and `upper`, in each period whose change from the base, or to it, has a published interval."""
    periods = pd.Index(release.manifest["periods"])
    changes = CHANGES.read(release.path, filters=[("level", "==", level), ("code", "==", code)])
    end = periods.get_indexer(changes["period"])
    start = end - np.maximum(changes["years"].to_numpy() * PERIODS_PER_YEAR[release.manifest["frequency"]], 1)
    ratios = 1 + changes[["lower_pct", "upper_pct"]].to_numpy(float) / 100
    bounds = np.vstack([ratios[start == base], 1 / ratios[end == base, ::-1]])
    table = pd.DataFrame(100 * bounds, periods[np.r_[end[start == base], start[end == base]]], ["lower", "upper"])
    # In a yearly index the change over one period is also that over one year.
    return table[~table.index.duplicated()]
