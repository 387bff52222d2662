"""One kind of index across all the markets that have it, as the templates see it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from publishing.national.averaging import RANGE, chained, covered, rank_ranges
from publishing.national.member import POSTERIOR, Member
from publishing.releases.manifest import PERIODS_PER_YEAR
from publishing.releases.places import Place, prefectures
from publishing.releases.release import unsettled
from publishing.releases.summary import MOST_RANKED, IndexSummary
from publishing.releases.tables import CHANGE, PRICE, Lookup, Row


@dataclass(frozen=True)
class Ranked:
    """A row of a ranking. `figures` is a price or a change with its range, and `ranks` the 90% range of its rank."""

    place: Place
    summary: IndexSummary
    figures: Sequence[float]
    ranks: Sequence[int] = ()


class Nation:
    """A national index. `periods` is empty if its markets have none in common."""

    def __init__(self, summaries: Sequence[IndexSummary]) -> None:
        self.summaries, first = summaries, summaries[0].manifest
        self.property_type, self.kind, self.frequency = first.property_type, first.kind, first.frequency
        self.name = f"japan-{summaries[0].family}"
        self._households = np.array([summary.households for summary in summaries])
        every = sorted({period for summary in summaries for period in summary.manifest.periods})
        known = np.array([np.isin(every, summary.manifest.periods) for summary in summaries])
        self.periods = every[covered(known, self._households)]
        self.base_periods = self.periods[: PERIODS_PER_YEAR[self.frequency]]
        lags = {years: years * PERIODS_PER_YEAR[self.frequency] or 1 for years in (1, 5, 0)}
        lags = {years: lag for years, lag in lags.items() if lag < len(self.periods)}
        self._lags = {years: lag for years, lag in lags.items() if years} or lags
        self.horizons = list(self._lags)
        self.simulated = any(summary.manifest.simulated for summary in summaries)
        self.overridden = [summary for summary in summaries if summary.manifest.overridden]

    @cached_property
    def members(self) -> list[Member]:
        return list(map(Member, self.summaries))

    @cached_property
    def missing(self) -> list[Place]:
        """The prefectures that it leaves out."""
        return [
            place for place in prefectures() if all(place.code != summary.market.code for summary in self.summaries)
        ]

    @cached_property
    def behind(self) -> list[Place]:
        """The markets that have no figure for its last period."""
        return [summary.market for summary in self.summaries if self.periods[-1] not in summary.manifest.periods]

    @cached_property
    def _draws(self) -> np.ndarray:
        logs = np.vstack([member.log_prices([member.summary.market.code], self.periods) for member in self.members])
        return chained(logs, self._households, len(self.base_periods))

    @cached_property
    def table(self) -> pd.DataFrame:
        """The index by period. A period is provisional, or a nowcast, if it is so in any market."""
        markets = pd.concat(member.own_rows for member in self.members).groupby("period")
        lower, upper = np.quantile(self._draws[:, 1:], RANGE, axis=1)
        figures = {"index": self._draws[:, 0], "lower": lower, "upper": upper, "n_markets": markets.size()}
        marks = {name: markets[name].any() for name in ("provisional", "nowcast") if name in markets.obj}
        return pd.DataFrame(figures | marks, pd.Index(self.periods, name="period")).reset_index()

    @cached_property
    def rows(self) -> list[Row]:
        return Lookup(self.table, ())()

    @cached_property
    def unsettled(self) -> dict[str, str]:
        return unsettled(self.rows)

    @property
    def status(self) -> str:
        return self.unsettled.get(self.periods[-1], "")

    def change(self, years: int) -> dict[str, float]:
        pct = 100 * (self._draws[-1] / self._draws[-1 - self._lags[years]] - 1)
        lower, upper = np.quantile(pct[1:], RANGE)
        return {"change_pct": pct[0], "lower_pct": lower, "upper_pct": upper, "prob_rise": (pct[1:] > 0).mean()}

    @cached_property
    def _ends(self) -> dict[str, np.ndarray]:
        """By a market's or a municipality's code, draws of its log price at the longest horizon's start and end."""
        ends = [self.periods[-1 - max(self._lags.values(), default=0)], self.periods[-1]]
        found: dict[str, np.ndarray] = {}
        for member in self.members:
            codes = member.index["code"].unique().tolist()
            found |= dict(zip(codes, member.log_prices(codes, ends)[..., 1:], strict=True))
        return found

    def _ranking(self, level: str, table: str, columns: list[str], weights: list[int], **key: object) -> list[Ranked]:
        """Rank places by the first of `columns`. `weights` forms the same quantity from the draws in `_ends`."""
        found = []
        for member in self.members:
            weak = member.weak(self.periods[-1])
            places = {one.code: one for one in member.summary.outlines if one.level == level and one.code not in weak}
            rows = Lookup(getattr(member, table), ["period", *key])(self.periods[-1], *key.values())
            found += [
                (places[row.code], member.summary, [getattr(row, column) for column in columns])
                for row in rows
                if row.code in places
            ]
        if not found:
            return []
        found.sort(key=lambda entry: -entry[2][0])
        draws = np.array([np.nansum(self._ends[place.code].T * weights, axis=1) for place, _, _ in found])
        return [Ranked(*entry, ranks) for entry, ranks in zip(found, rank_ranges(draws).tolist(), strict=True)]

    @cached_property
    def rankings(self) -> dict[tuple[str, str], list[Ranked]]:
        """The rankings of markets and of municipalities, by price and by growth over the longest horizon."""
        found = {}
        for level in ("market", "municipality"):
            found[level, "price"] = self._ranking(level, "index", PRICE, [0, 1])
            if self.horizons:
                found[level, "growth"] = self._ranking(level, "changes", CHANGE[:3], [-1, 1], years=self.horizons[-1])
        return found

    @property
    def dearest_areas(self) -> list[Ranked]:
        """The country's dearest areas, each in its own market's last period."""
        areas = (Ranked(area, summary, prices) for summary in self.summaries for area, prices in summary.dearest)
        return sorted(areas, key=lambda area: -area.figures[0])[:MOST_RANKED]


def nations(summaries: Sequence[IndexSummary]) -> list[Nation]:
    """A national index for each index that two or more markets have draws of, those of most markets first.

    Rents have none: markets are scraped in different months, and their mean would hide the gaps.
    """
    families = defaultdict(list)
    for summary in sorted(summaries, key=lambda summary: summary.manifest.order):
        if (summary.manifest.folder / POSTERIOR).exists() and not summary.manifest.is_rent:
            families[summary.family].append(summary)
    found = []
    for family in families.values():
        # Markets that differ in their length of period cannot be averaged. The usual length is taken.
        frequency = pd.Series([summary.manifest.frequency for summary in family]).mode()[0]
        found.append(Nation([summary for summary in family if summary.manifest.frequency == frequency]))
    usable = (nation for nation in found if len(nation.summaries) > 1 and nation.periods)
    return sorted(usable, key=lambda nation: -len(nation.summaries))
