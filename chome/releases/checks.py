"""The rules of the check before publishing. Each yields a clause for every way in which it fails."""

from collections.abc import Collection, Iterator
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from chome.jobs import PERIOD_CODES, Job
from chome.release_catalogue import Release
from chome.settings.operations import CheckSettings
from crawlers.price_kinds import INDEX_KINDS

MAX_AGE_DAYS = {name: kind.max_age_days for name, kind in INDEX_KINDS.items()}
STALE = "the input is stale"
# "Usual" is the median of up to this many periods before the newest, and needs at least three.
USUAL_PERIODS = 12
# With fewer prices than this, chance alone would raise alarms.
ENOUGH_PRICES = 20
# The model discounts wild prices, so a whole period in the wrong unit may hardly move the index.
MAX_MEDIAN_RATIO = 1.5


def stale(job: Job, last_price: date, previous: Release | None, limits: CheckSettings) -> Iterator[str]:
    """Fails if the newest price is too old. With no limit set, only if a later date is put on the same old prices."""
    age = (job.cutoff - last_price).days
    limit = MAX_AGE_DAYS[job.kind] if limits.max_age_days is None else limits.max_age_days
    only_redated = (
        job.as_of is not None
        and previous is not None
        and previous.as_of < job.cutoff
        and str(last_price) <= previous.manifest["last_price_date"]
    )
    if age > limit and (only_redated or limits.max_age_days is not None):
        yield f"{STALE}: it ends {age:,} days earlier, on {last_price} (check.max_age_days: {limit})"


def collapsed(job: Job, prices: pd.DataFrame, previous: Release | None, limits: CheckSettings) -> Iterator[str]:
    """Fails if there are far fewer prices than in the last release, or than usual in the newest period."""
    if previous is None:
        return
    share, rule = limits.min_volume_pct / 100, f"(check.min_volume_pct: {limits.min_volume_pct:g})"
    if len(prices) < share * (before := previous.manifest["counts"]["prices"]):
        yield f"the input has collapsed: {len(prices):,} prices, against {before:,} in release {previous.id} {rule}"
    periods = prices["date"].dt.to_period(PERIOD_CODES[job.price_frequency])
    # Sales reach the ministry late. Their newest quarter may hold any share of its final count, so the one before
    # is judged.
    newest = periods.max() - 1 if "transaction" in job.kinds else periods.max()
    counts = periods[~prices["at_first_crawl"]].value_counts()
    earlier = counts[counts.index < newest].sort_index().tail(USUAL_PERIODS)
    seen_to = min(pd.Timestamp(job.as_of or prices["date"].max()), newest.end_time)
    elapsed = ((seen_to - newest.start_time).days + 1) / ((newest.end_time - newest.start_time).days + 1)
    expected = earlier.median() * (elapsed if job.price_kind.is_advertised else 1) if len(earlier) >= 3 else 0
    found = int((periods == newest).sum())
    if expected >= ENOUGH_PRICES and found < share * expected and len(prices) != before:
        yield f"the input has collapsed: {found:,} prices in {newest}, where {expected:,.0f} are usual {rule}"


def thinned(index: Path, previous: Release | None, limits: CheckSettings) -> Iterator[str]:
    """Fails if any released period has lost most of its prices, as when a load is replaced or taken back."""
    if previous is None:
        return
    before = _market(previous.estimate, "n_obs")
    now = _market(index, "n_obs").reindex(before.index, fill_value=0)
    lost = before.index[(before >= ENOUGH_PRICES) & (now < limits.min_volume_pct / 100 * before)]
    if len(lost):
        others = f", and likewise {len(lost) - 1:,} earlier periods" if len(lost) > 1 else ""
        yield (
            f"the input has collapsed: {now[lost[-1]]:,} prices in {lost[-1]}, against {before[lost[-1]]:,} in release "
            f"{previous.id}{others} (check.min_volume_pct: {limits.min_volume_pct:g})"
        )


def shifted(prices: pd.DataFrame, admitted: Collection[str] = ()) -> Iterator[str]:
    """Fails if the newest period's median price is far from that of the periods before, as with a wrong unit."""
    newest, logs = prices["period"].max(), np.log(prices["price_yen"].astype(float))
    recent = sorted(prices["period"].unique())[-USUAL_PERIODS - 1 : -1]
    now, before = logs[prices["period"] == newest], logs[prices["period"].isin(recent)]
    if min(len(now), len(before)) < ENOUGH_PRICES or newest in admitted:
        return
    gap = now.median() - before.median()
    standard_error = np.sqrt(np.pi / 2 * before.var() * (1 / len(now) + 1 / len(before)))
    if abs(gap) > max(np.log(MAX_MEDIAN_RATIO), 4 * standard_error):
        yield f"an implausible jump: the median price in {newest} is {np.exp(gap):.3g} times that of the periods before"


def jumped(
    index: Path, previous: Release | None, limits: CheckSettings, admitted: Collection[str] = ()
) -> Iterator[str]:
    """Fails if the market's index takes too large a step in a new period, or a released one is revised too far.

    `admitted` periods have prices that were incredible, and have been confirmed or accepted.
    """
    rule = f"(check.max_jump_pct: {limits.max_jump_pct:g})"
    new = _market(index)
    old = _market(previous.estimate) if previous else new.iloc[:-1]
    steps = (100 * new.pct_change())[(new.index > old.index.max()) & ~new.index.isin(admitted)]
    for period, step in steps[steps.abs() > limits.max_jump_pct].items():
        yield f"an implausible jump: the market's index moves {step:+.1f}% in {period} {rule}"
    if previous and len(ratio := (new / old).dropna()):
        # Dividing by the median leaves out a change of base, which is no revision.
        revised = 100 * (ratio / ratio.median() - 1).mask(ratio.index.isin(admitted), 0)
        if abs(revised[period := revised.abs().idxmax()]) > limits.max_jump_pct:
            yield f"an implausible jump: {period} is revised by {revised[period]:+.1f}% since {previous.id} {rule}"


def repriced(index: Path, previous: Release, limits: CheckSettings) -> Iterator[str]:
    """Fails if the standard home's price is revised too far. An error in every price moves the yen, not the index."""
    revised = 100 * ((_market(index, "price_yen") / _market(previous.estimate, "price_yen")).median() - 1)
    if abs(revised) > limits.max_jump_pct:
        yield (
            f"an implausible jump: the standard home's price is revised by {revised:+.1f}% since {previous.id} "
            f"(check.max_jump_pct: {limits.max_jump_pct:g})"
        )


def _market(path: Path, figure: str = "index") -> pd.Series:
    table = pd.read_parquet(path, columns=["period", figure], filters=[("level", "==", "market")])
    return table.astype({"period": str}).set_index("period")[figure].sort_index()
