"""`chome history`."""

from typing import Annotated

import typer

PANEL = "Ask questions"


def command(
    context: typer.Context,
    listings: Annotated[bool, typer.Option("--listings", help="Show instead which listings each home merges.")] = False,
) -> None:
    """Print each advertised home's history as CSV: first seen, price changes, gone and relisted."""
    from chome.console import print_csv
    from chome.crawling import history
    from chome.home import Home

    print_csv((history.merged_listings if listings else history.home_events)(Home(context.obj)))
