"""Decides which figures rest on enough prices to be charted or compared."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import median

from publishing.releases.places import Place
from publishing.releases.pricing import Z90
from publishing.releases.release import ReleaseView
from publishing.releases.tables import Row
from publishing.releases.weakness import FEW_PRICES

# The median wait of this many homes is known to about a third. Of five, it leaps from nothing to months.
FEWEST_HOMES_CHARTED = 20
_LEAST_SHARE_OF_MONTHS = 0.75
_MONTHS_CHARTED = 24
_DAYS_A_MONTH = 30
# A smaller gap between two homes' growth, in logs, is not worth telling however sure it is.
_LEAST_GAP = 0.01


def waiting_times(release: ReleaseView, place: Place) -> tuple[Place, list[Row]] | None:
    """The days on the market to chart, of the smallest place around this one that has enough homes in most months.

    A thin month has None. The first months are left out: no home can have been seen for longer than the crawl has run.
    """
    stated = [row.days_on_market for row in release.about("activity", release.market) if row.days_on_market is not None]
    if not stated:
        return None
    first = math.ceil(median(stated) / _DAYS_A_MONTH)
    for wider in (place, *reversed(place.ancestors)):
        rows = [
            row if row.n_obs >= FEWEST_HOMES_CHARTED else row._replace(days_on_market=None, cut_pct=None)
            for row in release.about("activity", wider)[first:][-_MONTHS_CHARTED:]
        ]
        if sum(row.days_on_market is not None for row in rows) >= max(2, _LEAST_SHARE_OF_MONTHS * len(rows)):
            return wider, rows
    return None


def likely_sales(release: ReleaseView, area: Place) -> float | None:
    """How many of its town's prices were probably in an area. None for a release from before version 0.2.0."""
    return getattr(release.summary(area), "n_likely", None)


def within_town(release: ReleaseView, area: Place) -> str:
    """What sets an area's figure apart from its town's: `located` sales, prices of its `own`, or nothing: `town`.

    It is empty where no price names only the town.
    """
    counts = release.summary(area)
    if not counts.n_town:
        return ""
    if likely_sales(release, area) is not None:
        return "located"
    listings = f"-{release.manifest.property_type}-asking"
    is_listed = any(row.n_obs and row.series.endswith(listings) for row in release.about("evidence", area))
    return "own" if counts.n_obs or is_listed else "town"


def chome_verdict(scores: Mapping[str, float]) -> str:
    """Whether telling chōme apart `helps`, `harms` or is `unproven`, at two standard errors."""
    skill, margin = scores.get("chome_skill", 0), 2 * scores.get("chome_skill_se", 0)
    return "helps" if skill > margin else "harms" if skill < -margin else "unproven"


def station_years(release: ReleaseView, station: Place) -> list[Row]:
    """A station's rows to chart, from its first year with a price.

    There are none if it has few prices, since its line would only be the market's, or if rents have gaps, since a
    year's mean would take in months of which nothing is known.

    Where rents have gaps, a year's mean would take in months of which nothing is known.
    """
    rows = release.network.prices(station)
    if release.gaps or sum(row.n_obs for row in rows) < FEW_PRICES:
        return []
    return rows[next(at for at, row in enumerate(rows) if row.n_obs) :]


def polarisation(release: ReleaseView, place: Place) -> list[Row]:
    """The rows on the gap between a place's dear and cheap areas. With few prices that is only the prior, so none."""
    rows = release.about("polarisation", place) if release.summary(place).n_obs >= FEWEST_HOMES_CHARTED else []
    return rows[-1:] if release.gaps else rows


@dataclass(frozen=True)
class Tiers:
    """For each typical home in `place`: its change in per cent, that change's range, and faster, slower or nothing."""

    place: Place
    growth: list[tuple[float, float, float, str]]


def tiers(release: ReleaseView, area: Place) -> Tiers | None:
    """Typical homes' growth, in the smallest place around an area where one differs from the standard home's."""
    calculator = release.calculator
    if not calculator or not calculator.growth:
        return None
    for place in (area, *reversed(area.ancestors)):
        homes = calculator.growth[place.level, place.code].tolist()
        clear = [abs(gap) >= max(Z90 * gap_sd, _LEAST_GAP) for gap, gap_sd, _ in homes]
        if any(clear) and (standard := release.changes(place).get(calculator.growth_years)):
            growth = []
            for (gap, _, sd), is_clear in zip(homes, clear, strict=True):
                middle = math.log1p(standard.change_pct / 100) + gap
                change, lower, upper = (100 * math.expm1(middle + side * Z90 * sd) for side in (0, -1, 1))
                pace = "faster" if gap > 0 else "slower"
                growth.append((change, lower, upper, pace if is_clear else ""))
            return Tiers(place, growth)
    return None
