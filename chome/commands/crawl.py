"""`chome crawl`."""

from typing import Annotated

import typer

PANEL = "Get prices"


def command(
    context: typer.Context,
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="[SOURCE]...", help="Names of sources in chome.toml. Default: all.")
    ] = None,
    accept: Annotated[
        bool, typer.Option("--accept", help="Take a collapse in listings or fields since the last crawl as real.")
    ] = False,
) -> None:
    """Run the configured spiders and load what they find. An interrupted crawl carries on where it stopped."""
    from chome.home import Home
    from chome.stages.crawl import crawl

    crawl(Home(context.obj), sources or (), accept)
