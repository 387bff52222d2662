"""Writes one market's pages, data and downloads, on all cores."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from publishing import urls
from publishing.exports.browser_data import write_calculator, write_map, write_series
from publishing.exports.downloads import write_downloads, write_place_json, write_yields
from publishing.exports.package import write_package
from publishing.exports.search import write_market_names
from publishing.exports.vintages import write_vintages
from publishing.files.output import SiteFolder
from publishing.files.parallel import in_processes
from publishing.graphics.maps import group_map
from publishing.releases.borders import Footprint, neighbours_across_borders
from publishing.releases.other_names import other_names
from publishing.releases.pricing import Pricer
from publishing.releases.release import ReleaseView
from publishing.releases.summary import summarise_market
from publishing.releases.yields import Yields, YieldStage
from publishing.render.bundles import PLACES_A_BUNDLE, bundle_tasks
from publishing.render.pages import TEMPLATES, PageWriter

# These may lie in several markets, so the folder's index.html is no one market's to write.
_SHARED = ("station", "line")


def _prepare(
    releases: Sequence[ReleaseView], others: Mapping[str, Sequence[Footprint]], pricer: Pricer | None
) -> dict[str, Any]:
    """Read what every page needs, before forking. Shapely releases the GIL, so a thread merges the outlines."""
    with ThreadPoolExecutor(1) as thread:
        outlines = thread.submit(lambda: releases[0].shapes.municipalities)
        for release in releases:
            release.pricing = pricer(release.manifest.folder) if pricer else None
        outlines.result()
    # A table that is read before the fork is shared by all the processes.
    for release in releases:
        release.changes(release.market)
        release.land_prices(release.market)
        release.about("forecast", release.market)
        release.across_border = neighbours_across_borders(release.shapes.areas, others[release.name])
    return {}


def _attach_yields(releases: Sequence[ReleaseView], found: Sequence[Yields]) -> None:
    by_name = {release.name: release for release in releases}
    for yields in found:
        let, sold = by_name[yields.rent_index], by_name[yields.price_index]
        let.yields, let.other_tenure, sold.yields, sold.other_tenure = yields, sold, yields, let


def _write_files(releases: Sequence[ReleaseView], output: SiteFolder) -> dict[str, Any]:
    return {release.name: write_downloads(release, output) for release in releases}


def _write_topics(releases: Sequence[ReleaseView], files: dict[str, Any], pages: PageWriter) -> None:
    """Write each index's comparison, method, releases and downloads pages."""
    vintages = {release.name: write_vintages(release, pages.output) for release in releases}
    for release in releases:
        past = [vintage.download for vintage in vintages[release.name] if vintage.download]
        write_package(release, files[release.name] + past, pages.output)
    for topic in ("compare", "method", "releases", "downloads"):
        folder = urls.topic_folder(topic, releases[0].manifest.market_code)
        pages.write_tabs(f"{topic}.html", folder, releases, files=files, vintages=vintages)
        pages.make_default(folder, releases[0].name)


def _write_browser_data(releases: Sequence[ReleaseView], pages: PageWriter) -> None:
    for release in releases:
        write_map(release, pages.output)
        write_series(release, pages.output)
        write_calculator(release, pages.output)
        drawing = pages.render("map.svg", release=release, map=group_map(release, release.market))
        pages.output.write(urls.data(release.name, "map.svg"), drawing)


def _write_names(releases: Sequence[ReleaseView], output: SiteFolder) -> str:
    paged = {release.name: release.places_with_pages.values() for release in releases}
    stops = [(one.network, station) for one in releases for station in one.network.stations.values()]
    lines = {station: line for network, station in stops for line in network.lines_of(station)[:1]}
    return write_market_names(releases[0].market.code, paged, output, other_names(releases[0].shapes.areas), lines)


def _write_place(key: tuple[str, str], covering: Sequence[ReleaseView], pages: PageWriter) -> None:
    place = covering[0].places_with_pages[key]
    pages.write_tabs(TEMPLATES[place.level], urls.place_folder(place), covering, place)
    if key in covering[0].places and not pages.output.compact:
        write_place_json(place, covering, pages.output)
    if place.level not in _SHARED:
        pages.make_default(urls.place_folder(place), covering[0].name)


def _run(
    tasks: Sequence[Callable[[], Any]], output: SiteFolder, progress: Callable[[float], None], size: int | None = None
) -> list[Any]:
    """Run the tasks in forked processes and return their results. The files that they wrote are noted in `output`."""
    before = output.take_written()
    done = in_processes(lambda task: (task(), output.take_written()), tasks, progress, size)
    output.written = before + [address for _, written in done for address in written]
    return [result for result, _ in done]


def write_market(
    releases: Sequence[ReleaseView],
    others: Mapping[str, Sequence[Footprint]],
    pricer: Pricer | None,
    pages: PageWriter,
    progress: Callable[[float], None],
    yields: YieldStage | None,
) -> dict[str, Any]:
    """Write one market's part of the site, and return its summary for the pages above the markets.

    `others` has, for each index, the indexes of the markets next to it.
    """
    # The downloads need no model, so another process writes them while this one reads the models.
    first = [partial(_prepare, releases, others, pricer), partial(_write_files, releases, pages.output)]
    n_pages = sum(len(release.table("summary")) for release in releases)
    files = dict(item for done in _run(first, pages.output, lambda share: None, n_pages) for item in done.items())
    _attach_yields(releases, yields([release.manifest.folder for release in releases]) if yields else ())
    for release in releases:
        files[release.name] += write_yields(release, pages.output)
        release.whole_files = {one.file for one in files[release.name] if len(one.parts) == 1}
    indexes_by_place = defaultdict(list)
    for release in releases:
        for key in release.places_with_pages:
            indexes_by_place[key].append(release)
    packed = PLACES_A_BUNDLE if pages.output.compact else {}
    plain = {key: covering for key, covering in indexes_by_place.items() if key[0] not in packed}
    tasks: list[Callable[[], Any]] = [partial(_write_names, releases, pages.output)]
    tasks.append(partial(_write_topics, releases, files, pages))
    tasks.append(partial(_write_browser_data, releases, pages))
    tasks += [partial(_write_place, key, covering, pages) for key, covering in plain.items()]
    tasks += [task for release in releases if packed for task in bundle_tasks(release, indexes_by_place, pages)]
    names, *_ = _run(tasks, pages.output, progress, len(indexes_by_place))
    defaults = {
        urls.place_folder(covering[0].places_with_pages[key]): covering[0].name
        for key, covering in plain.items()
        if key[0] in _SHARED
    }
    return summarise_market(releases) | {"leads": defaults, "names": names}
