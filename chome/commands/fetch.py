"""`chome fetch`."""

from typing import Annotated

import typer

PANEL = "Get prices"


def command(
    context: typer.Context,
    codes: Annotated[
        list[str],
        typer.Argument(metavar="CODE...", help="Prefectures (13 is Tokyo) or municipalities (13112 is Setagaya)."),
    ],
) -> None:
    """Download and load boundaries and official land prices, and sales too if REINFOLIB_API_KEY is set."""
    from chome.home import Home
    from chome.stages.fetch import fetch

    fetch(Home(context.obj), codes)
