"""`chome export`."""

from enum import StrEnum
from typing import Annotated

import typer

PANEL = "Ask questions"


class Table(StrEnum):
    observations = "observations"
    properties = "properties"
    rejects = "rejects"
    index = "index"
    changes = "changes"
    revisions = "revisions"
    weights = "weights"
    stations = "stations"


def command(
    context: typer.Context,
    what: Annotated[Table, typer.Argument(metavar="WHAT", help=", ".join(Table))],
    index: Annotated[str | None, typer.Option(metavar="NAME", help="Only this index.")] = None,
    release: Annotated[str | None, typer.Option(metavar="ID", help="Not the current release, but this one.")] = None,
) -> None:
    """Print a table as CSV. The first three come from the store, and the rest from a release."""
    from chome import exports
    from chome.console import print_csv
    from chome.home import Home

    print_csv(exports.table(Home(context.obj), what, index, release))
