"""`chome demo`."""

from pathlib import Path

import typer

PANEL = "Start here"


def command(context: typer.Context) -> None:
    """Crawl, estimate and publish a simulated city. Uses ./demo-home unless --home names another empty folder."""
    from chome.demo import run_demo

    given = context.find_root().get_parameter_source("home")
    print(run_demo(context.obj if given and given.name != "DEFAULT" else Path("demo-home")) / "index.html")
