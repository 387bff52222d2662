"""The rules of the check that look at each area. Each yields a clause for every way in which it fails."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from chome.jobs import PERIODS_PER_YEAR, Job
from chome.release_catalogue import Release
from chome.settings.operations import CheckSettings

RANGE_YEARS = 6
"""A random walk's range grows with the root of time, and so does the limit for a series longer than this."""

HARM_STANDARD_ERRORS = 3

# A Bayesian revision has at most the variance of the earlier estimate. Twice the half-width is 3.3 of its deviations.
REVISION_HALF_WIDTHS, SMALLEST_REVISION = 2, np.log(1.05)
MOST_REVISED_SHARE = 0.1


def too_wide(job: Job, index: Path, limits: CheckSettings) -> Iterator[str]:
    """Fails if the median area's interval is too wide to be of use."""
    areas = _areas(index)
    periods = areas.index.unique("period")
    last = areas.xs(periods.max(), level="period")
    years = len(periods) / PERIODS_PER_YEAR[job.frequency]
    ratio, limit = (last["upper"] / last["lower"]).median(), limits.max_range_ratio ** np.sqrt(years / RANGE_YEARS)
    if not ratio <= max(limit, limits.max_range_ratio):
        yield (
            f"the ranges are too wide: in the median area, the top of the range for {periods.max()} is {ratio:.1f} "
            f"times its bottom (check.max_range_ratio: {limits.max_range_ratio:g})"
        )


def harmful(scores: Mapping[str, Any]) -> Iterator[str]:
    """Fails if local movement predicts held-out prices clearly worse than none, which no sound fit does."""
    skill, error = scores.get("local_skill", 0), scores.get("local_skill_se", 0)
    if skill < -HARM_STANDARD_ERRORS * error:
        yield f"local movement does harm: its skill on held-out prices is {skill:.1f} (standard error {error:.1f})"


def revised_areas(index: Path, previous: Release, excused: Collection[str]) -> pd.DataFrame:
    """The areas with a final figure that has moved far outside its earlier interval: each one's worst, largest first.

    The market's own revision is taken out. `excused` municipalities have new prices that are known to disagree.
    `share` is that of all the areas that were compared.
    """
    old, new = _areas(previous.estimate), _areas(index)
    old = old[~old["provisional"] & ~old.index.get_level_values("code").str[:5].isin(excused)]
    moved = np.log(new["index"] / old["index"]).dropna()
    moved -= moved.groupby("period").transform("median")
    allowed = (REVISION_HALF_WIDTHS * np.log(old["upper"] / old["lower"]) / 2).clip(SMALLEST_REVISION)
    far = moved[moved.abs() > allowed[moved.index]].sort_values(key=abs, ascending=False)
    worst = old.loc[far.index, ["name"]].assign(revision_pct=100 * np.expm1(far)).reset_index().drop_duplicates("code")
    return worst.assign(share=len(worst) / max(len(moved.index.unique("code")), 1))


def revisions_told(revised: pd.DataFrame, previous: Release) -> str:
    """The clause that reports `revised_areas`."""
    worst = revised.iloc[0]
    return (
        f"areas are revised far outside their intervals: {len(revised):,} of them since {previous.id}, and most of all "
        f"{worst['name']} ({worst['code']}), by {worst['revision_pct']:+.1f}% in {worst['period']}"
    )


def is_widespread(revised: pd.DataFrame) -> bool:
    return bool((revised["share"] > MOST_REVISED_SHARE).any())


def _areas(path: Path) -> pd.DataFrame:
    columns = ["code", "period", "name", "index", "lower", "upper", "provisional"]
    table = pd.read_parquet(path, columns=columns, filters=[("level", "==", "area")])
    return table.astype({"code": str, "period": str}).set_index(["code", "period"])
