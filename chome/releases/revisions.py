"""Applies the revision policy to a release that is being drafted, and measures revisions under both policies."""

from pathlib import Path

import pandas as pd

from chome.jobs import PERIODS_PER_YEAR
from chome.releases.linking import KEY, keep_final, link_changes, link_index
from chome.releases.shelf import Release


def apply_policy(draft: Path, previous: Release, policy: str) -> None:
    """Write revisions.parquet. Under `freeze`, also link the tables, and keep the estimate as unlinked.parquet."""
    estimate = pd.read_parquet(draft / "index.parquet")
    published = pd.read_parquet(previous.path / "index.parquet")
    linked = link_index(estimate, published)
    sizes = {
        "revise": measure(estimate, pd.read_parquet(previous.estimate)),
        "freeze": measure(linked, published),
    }
    tables = {
        "revisions": pd.concat(
            size.assign(policy=name, applied=name == policy, previous_release=previous.id)
            for name, size in sizes.items()
        )
    }
    if policy == "freeze":
        (draft / "index.parquet").rename(draft / "unlinked.parquet")
        tables["index"] = linked
        final_periods = set(published.loc[~published["provisional"], "period"])
        for name in ("changes", "polarisation"):
            table = pd.read_parquet(draft / f"{name}.parquet")
            if name == "changes":
                table = link_changes(table, estimate, linked, PERIODS_PER_YEAR[previous.manifest["frequency"]])
            tables[name] = keep_final(table, pd.read_parquet(previous.path / f"{name}.parquet"), final_periods)
    for name, table in tables.items():
        table.to_parquet(draft / f"{name}.parquet", index=False, compression="zstd")


def measure(new: pd.DataFrame, old: pd.DataFrame) -> pd.DataFrame:
    """How far the figures in both tables moved, by level and by whether they had been provisional."""
    both = new[[*KEY, "index"]].merge(old[[*KEY, "index", "provisional"]], on=KEY, suffixes=("", "_old"))
    size = 100 * (both["index"] / both["index_old"] - 1).abs()
    groups = size.groupby([both["level"], both["provisional"].rename("was_provisional")])
    return groups.agg(figures="size", mean_abs_pct="mean", max_abs_pct="max").round(4).reset_index()
