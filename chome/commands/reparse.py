"""`chome reparse`."""

from typing import Annotated

import typer

PANEL = "Operate"


def command(
    context: typer.Context,
    sources: Annotated[list[str] | None, typer.Argument(metavar="[SOURCE]...", help="Default: all.")] = None,
    since: Annotated[str | None, typer.Option(metavar="DATE", help="Only crawls from this day on.")] = None,
) -> None:
    """Read the kept pages of past crawls again, and replace the listings that they gave. Nothing is fetched."""
    from chome.crawling.reparsing import reparse
    from chome.home import Home
    from chome.jobs import parse_day

    reparse(Home(context.obj), sources or (), parse_day(since, "--since") if since else None)
