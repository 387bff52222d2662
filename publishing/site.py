"""Builds the whole site from release folders."""

from collections import ChainMap, defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from operator import call
from pathlib import Path
from typing import Any

from publishing import addresses
from publishing.browser_data import SearchNames, write_calculator, write_map, write_series
from publishing.credits import Credit, credits_for
from publishing.downloads import write_downloads, write_place_json
from publishing.history import write_vintages
from publishing.manifest import ReleaseError, arrange
from publishing.maps import group_map
from publishing.output import SiteFolder
from publishing.pages import PageWriter, assets
from publishing.pricing import Pricer
from publishing.processes import in_processes
from publishing.release import Cover, ReleaseView
from publishing.syndication import write_feeds, write_sitemap

_TEMPLATES = {
    "area": "area.html",
    "municipality": "group.html",
    "market": "group.html",
    "station": "station.html",
    "line": "line.html",
}


def _prepare(releases: Sequence[ReleaseView], pricer: Pricer | None) -> dict[str, Any]:
    """Reads what every process will need. Boundaries are worked on outside the interpreter's lock, so in a thread."""
    with ThreadPoolExecutor(1) as thread:
        outlines = thread.submit(lambda: releases[0].shapes.municipalities)
        for release in releases:
            release.pricing = pricer(release.manifest.folder) if pricer else None
        outlines.result()
    # A table that is read before the processes part is held once.
    for release in releases:
        release.changes(release.market)
        release.land_prices(release.market)
    return {}


def _write_files(releases: Sequence[ReleaseView], output: SiteFolder) -> dict[str, Any]:
    return {release.name: write_downloads(release, output) for release in releases}


def _write_topics(
    releases: Sequence[ReleaseView], files: dict[str, Any], output: SiteFolder, pages: PageWriter
) -> dict[str, str]:
    """The pages that each index has one of."""
    vintages = {release.name: write_vintages(release, output) for release in releases}
    written: dict[str, str] = {}
    for topic in ("compare", "method", "releases", "downloads"):
        folder = addresses.topic_folder(topic, releases[0].manifest.market_code)
        written |= pages.write_tabs(f"{topic}.html", folder, releases, files=files, vintages=vintages)
    return written


def _write_browser_data(releases: Sequence[ReleaseView], output: SiteFolder, pages: PageWriter) -> dict[str, str]:
    for release in releases:
        write_map(release, output)
        write_series(release, output)
        write_calculator(release, output)
        drawing = pages.render("map.svg", release=release, map=group_map(release, release.market))
        output.write(addresses.data(release.name, "map.svg"), drawing)
    return {}


def _write_place(
    key: tuple[str, str], covering: Sequence[ReleaseView], output: SiteFolder, pages: PageWriter
) -> dict[str, str]:
    place = covering[0].paged[key]
    if key in covering[0].places:
        write_place_json(place, covering, output)
    return pages.write_tabs(_TEMPLATES[place.level], addresses.place_folder(place), covering, place)


def _write_market(
    releases: Sequence[ReleaseView],
    pricer: Pricer | None,
    output: SiteFolder,
    pages: PageWriter,
    progress: Callable[[float], None],
) -> None:
    # The downloads need no model, so another process writes them while this one reads the models.
    first = [partial(_prepare, releases, pricer), partial(_write_files, releases, output)]
    n_pages = sum(len(release.table("summary")) for release in releases)
    files = dict(ChainMap(*in_processes(call, first, lambda share: None, n_pages)))
    coverage = defaultdict(list)
    for release in releases:
        for key in release.paged:
            coverage[key].append(release)
    tasks = [partial(_write_topics, releases, files), partial(_write_browser_data, releases)]
    tasks += [partial(_write_place, key, covering) for key, covering in coverage.items()]
    for written in in_processes(lambda task: task(output, pages), tasks, progress):
        pages.written |= written


def build_site(
    releases: Sequence[Path],
    out: Path,
    *,
    base_url: str | None = None,
    credits: Sequence[str] = (),
    progress: Callable[[int, int], None] | None = None,
    pricer: Pricer | None = None,
) -> None:
    """Write a static site into `out`, which must be missing or empty.

    The newest release of each index is shown, and the others are its history. The same releases always give the
    same bytes. `base_url` is where the site will be served, which only the sitemap and the feed need. `credits` are
    further lines for the foot of every page. `progress` is called with the work done and its total. Without a
    `pricer`, which reads a release's model, the site prices only the standard home.
    """
    markets = arrange(releases)
    if not markets:
        raise ReleaseError("There is no release to publish.")
    output, gazetteer = SiteFolder(Path(out)), SearchNames()
    base_url = base_url.rstrip("/") + "/" if base_url else ""
    pages = PageWriter(output, base_url, credits)
    for name, text in assets().items():
        output.write(f"assets/{name}", text)
    shown: list[Cover] = []
    sources: list[Credit] = []
    # The first market goes last, to be at hand for the front page. Only one market is in memory at a time.
    for position, market in enumerate(reversed(markets)):

        def report(share: float, position: int = position) -> None:
            if progress:
                progress(round(100 * (position + share)), 100 * len(markets))

        current = [ReleaseView(history) for history in market]
        _write_market(current, pricer, output, pages, report)
        for release in current:
            gazetteer.add(release.name, release.paged.values())
        shown[:0] = [release.cover for release in current]
        sources[:0] = [credit for release in current for credit in credits_for(release)]
    pages.write("front.html", "index.html", current[0], shown=shown, credits=list(dict.fromkeys(sources)))
    gazetteer.write(output)
    write_sitemap(output, pages)
    write_feeds(output, pages, [manifest for market in markets for history in market for manifest in history])
