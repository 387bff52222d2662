"""Builds the whole site from release folders."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

from publishing import addresses
from publishing.browser_data import SearchNames, write_map, write_series
from publishing.credits import Credit, credits_for
from publishing.downloads import write_downloads, write_place_json
from publishing.history import write_vintages
from publishing.manifest import ReleaseError, arrange
from publishing.maps import group_map
from publishing.output import SiteFolder
from publishing.pages import PageWriter, assets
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


def _write_topics(releases: Sequence[ReleaseView], output: SiteFolder, pages: PageWriter) -> None:
    """The pages and files that each index has one of."""
    files, vintages = {}, {}
    for release in releases:
        files[release.name] = write_downloads(release, output)
        vintages[release.name] = write_vintages(release, output)
        write_map(release, output)
        write_series(release, output)
        drawing = pages.render("map.svg", release=release, map=group_map(release, release.market))
        output.write(addresses.data(release.name, "map.svg"), drawing)
    for topic in ("compare", "method", "releases", "downloads"):
        folder = addresses.topic_folder(topic, releases[0].manifest.market_code)
        pages.write_tabs(f"{topic}.html", folder, releases, files=files, vintages=vintages)


def _write_places(
    releases: Sequence[ReleaseView], output: SiteFolder, pages: PageWriter, progress: Callable[[float], None]
) -> None:
    coverage = defaultdict(list)
    for release in releases:
        for key in release.paged:
            coverage[key].append(release)

    def write(key: tuple[str, str]) -> dict[str, str]:
        covering = coverage[key]
        place = covering[0].paged[key]
        if key in covering[0].places:
            write_place_json(place, covering, output)
        return pages.write_tabs(_TEMPLATES[place.level], addresses.place_folder(place), covering, place)

    for written in in_processes(write, list(coverage), progress):
        pages.written |= written


def build_site(
    releases: Sequence[Path],
    out: Path,
    *,
    base_url: str | None = None,
    credits: Sequence[str] = (),
    progress: Callable[[int, int], None] | None = None,
) -> None:
    """Write a static site into `out`, which must be missing or empty.

    The newest release of each index is shown, and the others are its history. The same releases always give the
    same bytes. `base_url` is where the site will be served, which only the sitemap and the feed need. `credits` are
    further lines for the foot of every page. `progress` is called with the work done and its total.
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
        _write_topics(current, output, pages)
        _write_places(current, output, pages, report)
        for release in current:
            gazetteer.add(release.name, release.paged.values())
        shown[:0] = [release.cover for release in current]
        sources[:0] = [credit for release in current for credit in credits_for(release)]
    pages.write("front.html", "index.html", current[0], shown=shown, credits=list(dict.fromkeys(sources)))
    gazetteer.write(output)
    write_sitemap(output, pages)
    write_feeds(output, pages, [manifest for market in markets for history in market for manifest in history])
