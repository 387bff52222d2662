"""The commands that get prices in."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from chome.commands import workspace_of
from chome.console import print_csv
from chome.jobs import parse_day


def crawl(
    context: typer.Context,
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="[SOURCE]...", help="Names of sources in chome.toml. Default: all.")
    ] = None,
    accept: Annotated[
        bool, typer.Option("--accept", help="Take a collapse in listings or fields since the last crawl as real.")
    ] = False,
) -> None:
    """Crawl the sources in chome.toml and load their listings. An interrupted crawl carries on where it stopped."""
    from chome.ingest.crawl import crawl

    crawl(workspace_of(context), sources or (), accept)


def fetch(
    context: typer.Context,
    codes: Annotated[
        list[str],
        typer.Argument(metavar="CODE...", help="Prefectures (13 is Tokyo), municipalities (13112 is Setagaya) or all."),
    ],
) -> None:
    """Download and load boundaries, stations and official land prices, and sales too if REINFOLIB_API_KEY is set."""
    from chome.ingest.fetch import fetch

    fetch(workspace_of(context), codes)


def load(
    context: typer.Context,
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files, folders and zips, in any order.")],
    source: Annotated[
        str | None, typer.Option(metavar="NAME", help="The source of listings whose table names none.")
    ] = None,
    date: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="The day of listings whose table gives none.")
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Load nothing if any row cannot be read.")] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="Let rows correct the stored ones that they conflict with.")
    ] = False,
    property_type: Annotated[
        Literal["house", "condo", "land"] | None,
        typer.Option("--type", help="The type of listings whose table gives none."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say how each column would be read, print a few rows, and store nothing.")
    ] = False,
) -> None:
    """Load boundaries, sales, land prices, listings, stations and the official index, each known by its content."""
    from chome.ingest.load import load
    from chome.ingest.preview import preview

    day = None if date is None else parse_day(date, "--date")
    if dry_run:
        print_csv(
            preview(workspace_of(context), paths, source=source, day=day, strict=strict, property_type=property_type)
        )
        return
    load(
        workspace_of(context),
        paths,
        source=source,
        day=day,
        strict=strict,
        replace=replace,
        property_type=property_type,
    )


def loads(
    context: typer.Context,
    every: Annotated[bool, typer.Option("--all", help="Also those that were taken back or replaced.")] = False,
) -> None:
    """List what has been loaded as CSV, oldest first, with the account of its rows. Times are UTC."""
    columns = "load_id loaded_at kind origin member rows_read rows_kept duplicates rejects read_with sha256 unloaded_at"
    print_csv(workspace_of(context).store.loads(unloaded=every)[columns.split()])


def unload(
    context: typer.Context,
    load_ids: Annotated[list[int], typer.Argument(metavar="LOAD_ID...", help='As "chome loads" lists them.')],
) -> None:
    """Take loads back. Rows that another load also brought stay, and so do the raw files and the releases."""
    from chome.ingest.unload import unload

    unload(workspace_of(context), load_ids)


def parse(
    pages: Annotated[list[Path], typer.Argument(metavar="PAGE...", help="Saved HTML pages.")],
    rents: Annotated[bool, typer.Option("--rents", help="On an agency's page, read the homes to let.")] = False,
) -> None:
    """Print the listings in saved pages as CSV, and say why a page has none. Needs no workspace."""
    from chome.ingest.saved_pages import read_saved_pages

    print_csv(read_saved_pages(pages, rents))
