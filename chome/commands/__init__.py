"""One function for each command. Each imports what it calls inside itself, so that `chome --help` stays quick."""

from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from chome.home import Home


def workspace_of(context: typer.Context) -> "Home":
    from chome.home import Home

    return Home(context.obj)
