"""`chome value`."""

from pathlib import Path
from typing import Annotated

import typer

PANEL = "Ask questions"


def command(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A listing or transaction file. Its prices are not read.")],
    index: Annotated[
        str | None, typer.Option(metavar="NAME", help="Unset, each row gets the index of its market, type and kind.")
    ] = None,
    release: Annotated[str | None, typer.Option(metavar="ID", help="Unset, the newest.")] = None,
    date: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="Price every row on this day, not on its own.")
    ] = None,
    coverage: Annotated[float, typer.Option(min=0.5, max=0.99, help="The share that the interval holds.")] = 0.9,
) -> None:
    """Price each home in a file, with an interval."""
    import pandas as pd

    from chome.console import print_csv
    from chome.errors import InputError
    from chome.home import Home
    from chome.indexing.valuation import value
    from chome.jobs import parse_day
    from chome.releases import current_releases, find_release
    from crawlers.files import FileError
    from crawlers.readers import ListingOptions, read_records

    home = Home(context.obj)
    releases = [] if index or release else list(current_releases(home).values())
    releases = releases or [find_release(home, index, release)]
    try:
        records = read_records(file, ListingOptions(home.settings.load.columns))
    except FileError as error:
        raise InputError(str(error)) from error
    if date is not None:
        records["date"] = pd.Timestamp(parse_day(date, "--date"))
    print_csv(value(home, records, releases, coverage).rename_axis("row").reset_index())
