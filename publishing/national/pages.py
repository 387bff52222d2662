"""Writes the front page of a site of several markets, and each national index's page and files."""

from collections.abc import Sequence

from publishing import urls
from publishing.exports.dictionary import TABLES
from publishing.exports.package import PACKAGE, Download, as_csv, resources, write_rows
from publishing.files.output import compact_json
from publishing.language import LANGUAGES, Language
from publishing.national.atlas import write_national_map
from publishing.national.nation import Nation, nations
from publishing.releases.summary import MOST_RANKED, IndexSummary
from publishing.render.pages import PageWriter


def _write_download(nation: Nation, pages: PageWriter) -> None:
    table = nation.table.round(2).assign(
        kind=nation.kind,
        simulated=nation.simulated,
        overridden="; ".join(f"{summary.name}: {summary.manifest.caveat}" for summary in nation.overridden),
        missing=" ".join(place.code for place in nation.missing),
        releases=" ".join(f"{summary.name}/{summary.manifest.release_id}" for summary in nation.summaries),
    )
    table.insert(0, "index_name", nation.name)
    parts = write_rows(table, as_csv, nation.name, "index.csv", pages.output)
    download = Download("index.csv", "nation", TABLES["nation"].among(table), parts)
    package = {"name": nation.name, "resources": list(resources(download, *map(Language, LANGUAGES)))}
    pages.output.write(urls.data(nation.name, PACKAGE), compact_json(package))


def write_national(summaries: Sequence[IndexSummary], pages: PageWriter, version: str) -> None:
    """Write the national pages. `version` changes with any market, and makes browsers load the shared data again."""
    every = nations(summaries)
    maps = [write_national_map(nation, pages.output, summaries) for nation in every]
    for nation, map in zip(every, maps, strict=True):
        _write_download(nation, pages)
        pages.output.write(urls.data(nation.name, "map.svg"), pages.render("national/map.svg", map=map))
        context = {
            "nation": nation,
            "shown": nation.summaries,
            "scale": map.layers[0].scale,
            "most_ranked": MOST_RANKED,
        }
        address = urls.page(urls.NATION, nation.name)
        pages.write("national/index.html", address, nation.summaries[0], tabs=every, **context)
    if every:
        pages.make_default(urls.NATION, every[0].name)
    first, context = (every[0].summaries[0], {"nation": every[0]}) if every else (summaries[0], {})
    pages.write("national/front.html", "index.html", first, atlases=maps, shown=summaries, version=version, **context)
