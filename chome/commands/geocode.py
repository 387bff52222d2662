"""`chome geocode`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

PANEL = "Ask questions"
COLUMNS = ["address", "area_code", "municipality", "area_name", "resolution", "note"]


def command(
    context: typer.Context,
    file: Annotated[Path | None, typer.Argument(help="One address a line. Standard input if left out, or -.")] = None,
) -> None:
    """Place addresses in the loaded census areas, and print one CSV row for each line."""
    import pandas as pd

    from chome.console import print_csv
    from chome.errors import InputError
    from chome.home import Home
    from chome.stages.geocode import home_geocoder
    from crawlers.files import FileError, Member, read_lines

    geocoder = home_geocoder(Home(context.obj))
    try:
        if file is None or str(file) == "-":
            lines = read_lines(sys.stdin.buffer.read(), "standard input")
        elif not file.exists() or file.is_dir():
            raise InputError(f"{file}: there is no such file. Name a text file with one address a line.")
        else:
            lines = read_lines(Member(str(file), file).read(), str(file))
    except FileError as error:
        raise InputError(str(error)) from error
    rows = pd.DataFrame({"address": lines}, dtype="str")
    print_csv(rows.join(geocoder.place(rows))[COLUMNS])
