"""`chome land-price`."""

from pathlib import Path
from typing import Annotated

import typer

PANEL = "Ask questions"
_FILE = "A table of lon and lat or address, and date. Optionally use, land_m2, station_m, road_m and far_pct."


def command(context: typer.Context, file: Annotated[Path, typer.Argument(help=_FILE)]) -> None:
    """Interpolate the official land prices to any place and date, with a 90% interval."""
    from chome.console import print_csv
    from chome.errors import InputError
    from chome.home import Home
    from chome.land import answer
    from crawlers.files import FileError, read_table

    home = Home(context.obj)
    try:
        cells = read_table(file)
    except FileError as error:
        raise InputError(str(error)) from error
    print_csv(answer(home, cells, str(file)))
