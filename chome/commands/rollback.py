"""`chome rollback`."""

from typing import Annotated

import typer

PANEL = "Operate"


def command(
    context: typer.Context,
    index: Annotated[str | None, typer.Option(metavar="NAME", help="Needed if there are several indexes.")] = None,
    to: Annotated[
        str | None,
        typer.Option(metavar="ID", help="The release to show, even a withdrawn one. Default: the last but one."),
    ] = None,
) -> None:
    """Withdraw an index's newest release, and publish the site with an earlier one."""
    from chome.console import say
    from chome.home import Home
    from chome.releases.rollback import roll_back
    from chome.stages.publish import publish

    home = Home(context.obj)
    current = roll_back(home, index, to)
    say(f"{current.index}: the current release is now {current.id}.")
    publish(home)
