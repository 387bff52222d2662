"""Builds the whole site from release folders: each market's part, and then what lies above them."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from publishing import urls
from publishing.build.market import write_market
from publishing.errors import ReleaseError
from publishing.exports.search import write_search
from publishing.files.cache import Part, clear_stale, fingerprint, keep_or_build, record_top
from publishing.files.output import SiteFolder
from publishing.national.pages import write_national
from publishing.releases.borders import Footprint, adjacent_footprints
from publishing.releases.facts import Fact
from publishing.releases.manifest import Manifest, arrange
from publishing.releases.pricing import Pricer
from publishing.releases.release import ReleaseView
from publishing.releases.summary import IndexSummary, read_summaries
from publishing.releases.tables import read_table
from publishing.releases.yields import YieldStage
from publishing.render.feeds import write_feeds, write_sitemap
from publishing.render.pages import PageWriter, assets

Market = Sequence[Sequence[Manifest]]
"""A market's indexes, each with its releases, newest first."""


def _part_name(market: Market) -> str:
    return f"markets/{urls.slug(market[0][0].market_code)}"


def _summaries(market: Market, facts: dict[str, Any]) -> list[IndexSummary]:
    return read_summaries([history[0] for history in market], facts)


def _n_places(market: Market) -> int:
    """The number of place pages in a market, by which progress is measured."""
    return sum(len(read_table(history[0].folder / "summary.parquet", columns=["level"])) for history in market)


def _market_part(
    market: Market,
    footprints: Sequence[Sequence[Footprint]],
    cache_key: object,
    pricer: Pricer | None,
    pages: PageWriter,
    progress: Callable[[float], None],
    yields: YieldStage | None,
    area_facts: Sequence[Fact],
) -> Part:
    """Build one market's part of the site, or keep it from the previous site if nothing has changed."""
    code, is_alone = market[0][0].market_code, len(footprints) == 1
    own = next(indexes for indexes in footprints if indexes[0].manifest.market_code == code)
    others = {index.manifest.index_name: adjacent_footprints(index, footprints) for index in own}

    def build() -> dict[str, Any]:
        releases = [ReleaseView(history, area_facts) for history in market]
        facts = write_market(releases, others, pricer, pages, progress, yields)
        if is_alone:
            pages.write("front.html", "index.html", releases[0], shown=_summaries(market, facts))
        return facts

    # A release never changes, so its manifest stands for all its files.
    released = [fingerprint((one.folder / "manifest.json").read_bytes()) for history in market for one in history]
    borders = [[other.manifest.index_name, other.extent[0]] for near in others.values() for other in near]
    return keep_or_build(pages.output, _part_name(market), [cache_key, released, borders, is_alone], build)


def _write_top(markets: Sequence[Market], parts: Sequence[Part], cache_key: object, pages: PageWriter) -> None:
    """Write what belongs to no market: search, the national pages, the sitemap, the feeds and the assets."""
    output, codes = pages.output, [market[0][0].market_code for market in markets]
    names = [part.facts["names"] for part in parts]
    keep_or_build(output, "search", [cache_key, names], partial(write_search, codes, output))
    output.take_written()
    if len(markets) > 1:
        summaries = [
            summary for market, part in zip(markets, parts, strict=True) for summary in _summaries(market, part.facts)
        ]
        write_national(summaries, pages, version=fingerprint([part.key for part in parts])[:8])
    # Where a station or a line is in several markets, the first has its folder's own address.
    defaults = {folder: name for part in reversed(parts) for folder, name in part.facts["leads"].items()}
    for folder, index_name in defaults.items():
        pages.make_default(folder, index_name)
    manifests = [manifest for market in markets for history in market for manifest in history]
    write_sitemap(pages, [*output.written, *(file for part in parts for file in part.files)], manifests)
    write_feeds(pages, manifests)
    output.write("404.html", pages.render("404.html", simulated=any(one.simulated for one in manifests)))
    for name, text in assets().items():
        output.write(f"assets/{name}", text)
    # Without it, GitHub Pages leaves out every folder whose name starts with ~ or _.
    output.write(".nojekyll", "")
    record_top(output, output.take_written())


def build_site(
    releases: Sequence[Path],
    out: Path,
    *,
    base_url: str | None = None,
    credits: Sequence[str] = (),
    progress: Callable[[int, int], None] | None = None,
    pricer: Pricer | None = None,
    previous: Path | None = None,
    recipe: str = "",
    compact: bool = False,
    reuse: bool = False,
    yields: YieldStage | None = None,
    operator: str | None = None,
    facts: Sequence[Fact] = (),
    max_file_mib: float | None = None,
) -> None:
    """Write a static site into `out`, which must be missing or empty.

    The newest release of each index is shown, and the others are its history. The same releases always give the
    same bytes. `base_url` is where the site will be served, for the sitemap, the feed and 404.html. `credits` are
    further lines for the foot of every page. `progress` is called with the work done and its total. Without a
    `pricer`, which reads a release's model, the site prices only the standard home. Without `yields` it has none.
    `operator` is who runs the site. Each of the `facts` is shown in every market in which it knows some area.

    `previous` is an earlier site, which is only read. Its markets that have not changed are linked into `out`, and not
    built again. `recipe` is the caller's part of the cache key. It must change whenever this package, the pricer's
    answers or the facts do.

    With `reuse`, `out` may hold a whole site from before. What that shares with `previous` stays where it is, which is
    quicker than linking it, and the rest is deleted.

    A `compact` site packs the pages of areas, municipalities and stations for the browser to unpack, and has fewer
    downloads. No file is larger than `max_file_mib`: a download that would be is split.
    """
    markets = arrange(releases)
    if not markets:
        raise ReleaseError("There is no release to publish.")
    base_url = base_url.rstrip("/") + "/" if base_url else ""
    output = SiteFolder(Path(out), previous, compact, reuse, int(max_file_mib * 2**20) if max_file_mib else None)
    if reuse:
        clear_stale(output, Path(out), ["search", *map(_part_name, markets)])
    writer = partial(PageWriter, output, base_url, credits, operator or "")
    cache_key = [
        recipe,
        base_url,
        list(credits),
        operator,
        pricer is not None,
        compact,
        yields is not None,
        max_file_mib,
    ]
    footprints = [[Footprint(history[0]) for history in market] for market in markets]
    parts = []
    sizes = list(map(_n_places, markets))
    # Only one market is in memory at a time.
    for position, market in enumerate(markets):

        def report(share: float, position: int = position) -> None:
            if progress:
                progress(round(sum(sizes[:position]) + share * sizes[position]), sum(sizes))

        parts.append(_market_part(market, footprints, cache_key, pricer, writer(), report, yields, facts))
        report(1)
    _write_top(markets, parts, cache_key, writer())
