"""The `chome` command: gathers `chome.commands` and turns errors into exit codes."""

import importlib
import io
import os
import pkgutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from chome import commands
from chome.console import say
from chome.errors import InputError, RunError

PANELS = ("Start here", "Get prices", "Build the index", "Ask questions", "Operate")


def _choose_home(
    context: typer.Context,
    home: Annotated[Path, typer.Option(envvar="CHOME_HOME", help="The folder that holds all state.")] = Path("home"),
) -> None:
    """A house price index for every chōme in Japan, with honest intervals."""
    context.obj = home


def build_app() -> typer.Typer:
    app = typer.Typer(callback=_choose_home, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    modules = {
        found.name: importlib.import_module(f"{commands.__name__}.{found.name}")
        for found in pkgutil.iter_modules(commands.__path__)
        if not found.name.startswith("_")
    }
    for name, module in sorted(modules.items(), key=lambda item: PANELS.index(item[1].PANEL)):
        options = getattr(module, "CONTEXT", None)
        app.command(name.replace("_", "-"), rich_help_panel=module.PANEL, context_settings=options)(module.command)
    return app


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
