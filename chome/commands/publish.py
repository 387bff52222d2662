"""`chome publish`."""

import typer

PANEL = "Operate"


def command(context: typer.Context) -> None:
    """Build the site from the releases that there are, without estimating anything."""
    from chome.home import Home
    from chome.stages.publish import publish

    publish(Home(context.obj))
