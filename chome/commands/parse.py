"""`chome parse`."""

from pathlib import Path
from typing import Annotated

import typer

PANEL = "Get prices"


def command(pages: Annotated[list[Path], typer.Argument(metavar="PAGE...", help="Saved HTML pages.")]) -> None:
    """Print the listings in saved pages as CSV, and say why a page has none. Needs no home."""
    from chome.console import print_csv
    from chome.crawling.saved_pages import read_saved_pages

    print_csv(read_saved_pages(pages))
