"""`chome airflow`."""

from typing import Annotated

import typer

PANEL = "Operate"
# Options after the first argument are Airflow's.
CONTEXT = {"allow_interspersed_args": False}


def command(
    context: typer.Context,
    arguments: Annotated[
        list[str] | None, typer.Argument(metavar="[COMMAND]...", help="An Airflow command, such as: dags list")
    ] = None,
    port: Annotated[int, typer.Option(min=1, max=65535, envvar="AIRFLOW__API__PORT", help="The UI's port.")] = 8080,
) -> None:
    """Start Airflow for this home on loopback. Given a command, run Airflow's command line instead."""
    from chome.home import Home
    from chome.scheduling.local import hand_over, serve

    if arguments:
        hand_over(Home(context.obj), port, arguments)
    serve(Home(context.obj), port)
