"""Which index values a home, and when an index cannot."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from chome.index.carrying import earlier_of
from chome.index.defaults import SIZES
from chome.index.released import ReleasedModel
from chome.jobs import PERIOD_CODES, PERIODS_PER_YEAR, SALE_KINDS, Job
from chome.release_catalogue import Release

KINDS_BY_TRUST = ("combined", "transaction", "contract", "asking", "appraisal")
"""As guides to what a home would sell for."""

MAX_YEARS_BEFORE, MAX_YEARS_AFTER = 1, 30
"""Before the earliest period that the index or a reference series reaches, nothing is known of booms and slumps."""

MOST_YEARS_OFF_PLAN = 3
MOST_TIMES_BEYOND = 2
"""The largest or smallest size among an index's prices. Further out, its curves may even turn down."""

_OF_SALES = ("combined", *SALE_KINDS)


def periods_from_start(release: Release, dates: pd.Series) -> pd.Series:
    """Negative before the index's first period."""
    code = PERIOD_CODES[Job(release.index).frequency]
    return dates.dt.to_period(code).astype("int64") - pd.Period(release.manifest["periods"][0], code).ordinal


def by_preference(releases: Sequence[Release], kind: str, dates: pd.Series) -> Iterator[tuple[Release, pd.Series]]:
    """The releases of one market and type, in the order to try them, each with the rows for which it is tried then.

    A row that states no kind is a sale. A sale goes first to an index of sales whose periods include its date.
    A rent goes to no index of prices, and a price to none of rents, except to be refused where there is no other.
    """
    by_kind = {Job(release.index).kind: release for release in releases}
    order = ["rent"] if kind == "rent" else list(dict.fromkeys([kind, *KINDS_BY_TRUST]))
    if by_kind.keys().isdisjoint(order):
        order = list(by_kind)[:1]
    elif kind in ("", *SALE_KINDS):
        order.remove("combined")
        order.insert(0 if _knows_most(by_kind) else order.index("asking"), "combined")
        for release in (by_kind[one] for one in order if one in by_kind and one in _OF_SALES):
            yield release, periods_from_start(release, dates).between(0, len(release.manifest["periods"]) - 1)
    for release in (by_kind[one] for one in order if one in by_kind):
        yield release, pd.Series(True, dates.index)


def _knows_most(by_kind: dict[str, Release]) -> bool:
    """The combined index has every sale and more besides, unless it failed its check or has fallen behind."""
    if not (combined := by_kind.get("combined")) or combined.manifest.get("overridden"):
        return False
    others = (by_kind[kind].manifest for kind in SALE_KINDS if kind in by_kind)
    return all(combined.manifest["last_price_date"] >= other["last_price_date"] for other in others)


def refusals(model: ReleasedModel, records: pd.DataFrame) -> dict[str, pd.Series | np.ndarray]:
    """Each reason to give no price, with the rows that it holds for."""
    name, periods, a_year = model.release.index, model.periods, PERIODS_PER_YEAR[model.job.frequency]
    period, place = periods_from_start(model.release, records["date"]), records[["resolution", "area_code"]]
    other_tenure = f"{name} is an index of sale prices, and there is none of rents"
    if model.job.is_rent:
        other_tenure = f"{name} is an index of rents: ask for one with --index {name}"
    earlier = earlier_of(model.release)
    too_early = f"dated over a year before {name} begins in {periods[0]}"
    if earlier:
        too_early += f" and before the series that carry it back do in {earlier['first_period']}"
    if not model.job.is_rent:
        too_early += ": to carry it back, load the official price index or land appraisals that reach the date, and run"
    found = {
        other_tenure: (records["kind"] == "rent") != model.job.is_rent,
        f"outside the areas of {name}": model.predictor.market.locate(*(column for _, column in place.items())) < 0,
        too_early: period < -len(earlier.get("change", [])) - MAX_YEARS_BEFORE * a_year,
        f"dated over {MAX_YEARS_AFTER} years after {name} ends in {periods[-1]}": (
            period >= len(periods) + MAX_YEARS_AFTER * a_year
        ),
        "dated years before it was built": records["built_year"] > records["date"].dt.year + MOST_YEARS_OFF_PLAN,
    }
    # A plot of "2,000㎡ or more" may be of any size, and so of any price.
    for size in (size for size in SIZES[model.job.property_type] if size in model.design.templates):
        is_open = records[size].isna() & records[f"{size}_low"].notna() & records[f"{size}_high"].isna()
        found[f"{size} has only a lower bound, which gives no price: state the size"] = is_open
        least, most = (model.design.templates[size][end] for end in (0, -1))
        is_far = (records[size] < least / MOST_TIMES_BEYOND) | (records[size] > most * MOST_TIMES_BEYOND)
        found[f"{size} is far outside the index's {least:.0f} to {most:.0f}: check it and its unit"] = is_far
    return found
