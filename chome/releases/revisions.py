"""Applies the revision policy to a release that is being drafted, and measures revisions under both policies."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from chome.index.outputs import CHANGES, FORECAST, INDEX, POLARISATION
from chome.jobs import PERIODS_PER_YEAR
from chome.release_catalogue import UNLINKED, Release
from chome.releases.linking import KEY, keep_final, link_changes, link_forecast, link_index
from chome.stage import Table
from publishing.releases.gaps import Gaps
from publishing.releases.manifest import read_manifest

REVISIONS = Table(
    "revisions.parquet",
    "level was_provisional figures mean_abs_pct max_abs_pct policy applied previous_release"
    " price_mean_abs_pct price_max_abs_pct",
    "zstd",
)


def apply_policy(draft: Path, previous: Release, policy: str) -> None:
    """Write revisions.parquet. Under `freeze`, also link the tables, and keep the estimate as unlinked.parquet."""
    estimate = INDEX.read(draft)
    published = INDEX.read(previous.path)
    linked = link_index(estimate, published)
    then = Gaps(manifest := read_manifest(previous.path))
    now = Gaps(replace(manifest, folder=draft, periods=tuple(sorted(estimate["period"].unique()))))
    # As on the site, a month without rents has no figure to revise.
    sizes = {
        name: measure(new[~now.is_left_out(new)], old[~then.is_left_out(old)])
        for name, new, old in (("revise", estimate, pd.read_parquet(previous.estimate)), ("freeze", linked, published))
    }
    measured = (
        size.assign(policy=name, applied=name == policy, previous_release=previous.id) for name, size in sizes.items()
    )
    REVISIONS.write(draft, pd.concat(measured)[REVISIONS.columns.split()])
    if policy == "freeze":
        INDEX.path(draft).rename(draft / UNLINKED)
        INDEX.write(draft, linked)
        final_periods = set(published.loc[~published["provisional"], "period"])
        for output in (CHANGES, POLARISATION):
            output.write(draft, keep_final(output.read(draft), output.read(previous.path), final_periods))
        periods_per_year = PERIODS_PER_YEAR[previous.manifest["frequency"]]
        CHANGES.write(draft, link_changes(CHANGES.read(draft), estimate, linked, periods_per_year))
        if FORECAST.exists(draft):
            FORECAST.write(draft, link_forecast(FORECAST.read(draft), estimate, linked))


def measure(new: pd.DataFrame, old: pd.DataFrame) -> pd.DataFrame:
    """How far the figures in both tables moved, by level and by whether they had been provisional."""
    figures = ["index", "price_yen"]
    both = new[[*KEY, *figures]].merge(old[[*KEY, *figures, "provisional"]], on=KEY, suffixes=("", "_old"))
    sizes = pd.DataFrame({name: 100 * (both[name] / both[f"{name}_old"] - 1).abs() for name in figures})
    groups = sizes.groupby([both["level"], both["provisional"].rename("was_provisional")])
    of_index = groups["index"].agg(figures="size", mean_abs_pct="mean", max_abs_pct="max")
    of_prices = groups["price_yen"].agg(price_mean_abs_pct="mean", price_max_abs_pct="max")
    return of_index.join(of_prices).round(4).reset_index()
