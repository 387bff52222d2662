"""`chome status`."""

import sys
from typing import Annotated

import typer

PANEL = "Operate"


def command(
    context: typer.Context,
    as_json: Annotated[
        bool | None, typer.Option("--json/--text", help="The default is text on a terminal, and JSON elsewhere.")
    ] = None,
) -> None:
    """Show what the home holds, what is stale, and each index's last release."""
    from chome.console import print_json
    from chome.home import Home
    from chome.status import as_text, survey

    found = survey(Home(context.obj))
    if as_json or (as_json is None and not sys.stdout.isatty()):
        print_json(found)
    else:
        print(as_text(found))
