"""`chome export`."""

from enum import StrEnum
from typing import Annotated

import typer

PANEL = "Ask questions"


class Table(StrEnum):
    observations = "observations"
    properties = "properties"
    rejects = "rejects"
    index = "index"  # type: ignore[assignment]  # hides str.index
    changes = "changes"
    revisions = "revisions"
    weights = "weights"
    stations = "stations"


class Format(StrEnum):
    csv = "csv"
    gal = "gal"


def command(
    context: typer.Context,
    what: Annotated[Table, typer.Argument(metavar="WHAT", help=", ".join(Table))],
    index: Annotated[str | None, typer.Option(metavar="NAME", help="Only this index.")] = None,
    release: Annotated[str | None, typer.Option(metavar="ID", help="Not the current release, but this one.")] = None,
    form: Annotated[Format, typer.Option("--format", help="gal is for weights, as GeoDa reads them.")] = Format.csv,
) -> None:
    """Print a table as CSV. The first three come from the store, and the rest from a release."""
    from chome import exports
    from chome.console import print_csv
    from chome.errors import InputError
    from chome.home import Home

    if form == Format.gal and what != Table.weights:
        raise InputError(f"Only weights can be written as GAL, not {what}. Leave out --format.")
    table = exports.table(Home(context.obj), what, index, release)
    if form == Format.gal:
        from geography import to_gal

        print(to_gal(table), end="")
    else:
        print_csv(table)
