"""Builds the whole site from release folders."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

from publishing import addresses
from publishing.downloads import write_downloads
from publishing.manifest import Manifest, ReleaseError, arrange
from publishing.maps import group_map
from publishing.output import Output
from publishing.pages import PageWriter, assets
from publishing.release import Release

_TEMPLATES = {"area": "area.html", "municipality": "group.html", "market": "group.html"}


def _write_market(
    releases: Sequence[Release], output: Output, pages: PageWriter, progress: Callable[[float], None]
) -> None:
    coverage = defaultdict(list)
    for release in releases:
        write_downloads(release, output)
        drawing = pages.render("map.svg", release=release, map=group_map(release, release.market))
        output.write(addresses.data(release.name, "map.svg"), drawing)
        for key in release.places:
            coverage[key].append(release)
    for done, (key, covering) in enumerate(coverage.items(), 1):
        place = covering[0].places[key]
        pages.write_tabs(_TEMPLATES[place.level], addresses.place_folder(place), covering, place)
        progress(done / len(coverage))


def build_site(
    releases: Sequence[Path],
    out: Path,
    *,
    base_url: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> None:
    """Write a static site into `out`, which must be missing or empty.

    The newest release of each index is shown, and the others are its history. The same releases always give the
    same bytes. `base_url` is where the site will be served, which only the sitemap and the feed need.
    `progress` is called with the work done and its total.
    """
    markets = arrange(releases)
    if not markets:
        raise ReleaseError("There is no release to publish.")
    output = Output(Path(out))
    pages = PageWriter(output, base_url and base_url.rstrip("/") + "/")
    for name, text in assets().items():
        output.write(f"assets/{name}", text)
    shown: list[Manifest] = [history[0] for market in markets for history in market]
    # The first market goes last, to be at hand for the front page. Only one market is in memory at a time.
    for position, market in enumerate(reversed(markets)):

        def report(share: float, position: int = position) -> None:
            if progress:
                progress(round(100 * (position + share)), 100 * len(markets))

        current = [Release(history) for history in market]
        _write_market(current, output, pages, report)
    pages.write("front.html", "index.html", current[0], shown=shown)
