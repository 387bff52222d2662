"""`chome load`."""

from pathlib import Path
from typing import Annotated

import typer

PANEL = "Get prices"


def command(
    context: typer.Context,
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files, folders and zips, in any order.")],
    source: Annotated[
        str | None, typer.Option(metavar="NAME", help="The source of listings whose table names none.")
    ] = None,
    date: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="The day of listings whose table gives none.")
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Load nothing if any row cannot be read.")] = False,
) -> None:
    """Load boundaries, transactions, land prices, listing tables and stations. Their content tells which is which."""
    from chome.home import Home
    from chome.jobs import parse_day
    from chome.stages.load import load

    day = None if date is None else parse_day(date, "--date")
    load(Home(context.obj), paths, source=source, day=day, strict=strict)
