"""The `chome` command: gathers `chome.commands` and turns errors into exit codes."""

import io
import os
import sys
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from chome.commands import operate, own_tables, prices, questions, start, upkeep, valuing
from chome.console import say, showing_messages
from chome.errors import InputError, RunError

PANELS: dict[str, list[Callable[..., None]]] = {
    "Start here": [start.demo, start.serve],
    "Get prices": [prices.crawl, prices.fetch, prices.load, prices.loads, prices.unload, prices.parse],
    "Build the index": [operate.run],
    "Ask questions": [
        *(questions.evaluate, questions.export, questions.geocode, questions.history, questions.land_price),
        *(own_tables.small_area, own_tables.spillover, valuing.portfolio, valuing.value),
    ],
    "Operate": [
        *(operate.airflow, operate.copy_store, operate.publish, operate.releases, operate.reparse, operate.rollback),
        operate.status,
    ],
    "Look after the workspace": [upkeep.accept, upkeep.prune, upkeep.verify],
}


def _print_version(asked: bool) -> None:
    if asked:
        print(f"chome-index {version('chome-index')}")
        raise typer.Exit


def _choose_home(
    context: typer.Context,
    home: Annotated[Path, typer.Option(envvar="CHOME_HOME", help="The folder that holds all state.")] = Path("home"),
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and stop.")
    ] = False,
) -> None:
    """A house price index for each chōme of a Japanese market, with honest intervals."""
    context.obj = home


def build_app() -> typer.Typer:
    app = typer.Typer(callback=_choose_home, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    for panel, commands in PANELS.items():
        for command in commands:
            # Options after airflow's first argument are Airflow's.
            settings = {"allow_interspersed_args": command is not operate.airflow}
            app.command(rich_help_panel=panel, context_settings=settings)(command)
    return app


@showing_messages()
def main(arguments: list[str] | None = None) -> None:
    """Run the command line and exit: 0 for success, 2 for bad input or settings, 1 for a failed run."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        build_app()(arguments, prog_name="chome")
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(2)
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (RunError, OSError) as error:
        say(f"Failed: {error}")
        sys.exit(1)
