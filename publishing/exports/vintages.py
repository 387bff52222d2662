"""An index's past releases, and how far each was revised by the next."""

from dataclasses import dataclass

import pandas as pd

from publishing import urls
from publishing.exports.downloads import INDEX_COLUMNS, rounded_index
from publishing.exports.package import Download, write_table
from publishing.files.output import SiteFolder
from publishing.releases.gaps import Gaps
from publishing.releases.manifest import Manifest
from publishing.releases.release import ReleaseView
from publishing.releases.tables import Lookup, Row, read_table


@dataclass(frozen=True)
class Vintage:
    """One past release, and how far it revised the one before.

    `revision_pct` is the mean and the largest absolute change in the areas' indexes, and `price_revision_pct` the same
    for their prices in yen. `market` has a row for every period, with no index in a gap.
    """

    manifest: Manifest
    market: list[Row]
    revision_pct: tuple[float, float] | None
    price_revision_pct: tuple[float, float] | None
    download: Download | None


def _revision_pct(areas: pd.DataFrame, before: pd.DataFrame | None, figure: str) -> tuple[float, float] | None:
    moves = pd.Series() if before is None else (100 * (areas[figure] / before[figure] - 1)).dropna().abs()
    return (moves.mean(), moves.max()) if len(moves) else None


def write_vintages(release: ReleaseView, output: SiteFolder) -> list[Vintage]:
    """Publish each release's index as it stood, less its gaps, unless the site is compact. Return them newest first."""
    vintages, before = [], None
    for manifest in reversed(release.history):
        table = rounded_index(read_table(manifest.folder / "index.parquet", INDEX_COLUMNS), manifest)
        if release.coverage:
            table.loc[table["level"] == "market", "name"] = release.market.name
        is_gap = Gaps(manifest).is_left_out(table)
        table.loc[is_gap, ["index", "lower", "upper"]] = None
        market = Lookup(table[table["level"] == "market"].sort_values("period"), ())()
        table = table[~is_gap]
        named = table.assign(overridden=manifest.caveat, release_id=manifest.release_id)
        file = urls.vintage_file(manifest.release_id)
        download = None if output.compact else write_table(named, "index", file, release, output)
        areas = table[table["level"] == "area"].set_index(["code", "period"])[["index", "price_yen"]].astype(float)
        of_index, of_price = (_revision_pct(areas, before, figure) for figure in areas)
        vintages.append(Vintage(manifest, market, of_index, of_price, download))
        before = areas
    return vintages[::-1]
