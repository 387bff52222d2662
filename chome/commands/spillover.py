"""`chome spillover`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

PANEL = "Ask questions"


def command(
    file: Annotated[Path, typer.Argument(help="A table with one row for each zone.")],
    equation: Annotated[
        list[str], typer.Option(metavar="F", help="Such as 'y1 ~ lag(y2) + x1'. Repeat it for a system.")
    ],
    more: Annotated[list[str] | None, typer.Argument(hidden=True)] = None,
    zone: Annotated[str | None, typer.Option(metavar="COL", help="The column that names each row's zone.")] = None,
    flows: Annotated[
        list[str] | None,
        typer.Option(metavar="[NAME=]FILE", help="origin, destination, trips. A named one is used as lag(y2, NAME)."),
    ] = None,
    method: Annotated[
        Literal["ols", "gls", "2sls", "2sgls", "ml"], typer.Option(case_sensitive=False, help="ml is for one equation.")
    ] = "2sls",
    standardise: Annotated[
        Literal["origin", "destination", "none"], typer.Option(help="Whose flows are scaled to sum to one.")
    ] = "origin",
    drop_own: Annotated[bool, typer.Option("--drop-own", help="Leave out trips within a zone.")] = False,
    allow_empty: Annotated[
        bool, typer.Option("--allow-empty", help="Give a zone with no trips a lag of zero.")
    ] = False,
    endogenous: Annotated[
        list[str] | None, typer.Option(metavar="COL", help="An endogenous column that has no equation. Repeatable.")
    ] = None,
    instrument: Annotated[
        list[str] | None, typer.Option(metavar="TERM", help="An exogenous term that no equation has. Repeatable.")
    ] = None,
    variance: Annotated[
        str | None, typer.Option(metavar="COL", help="Each zone's relative error variance, for gls.")
    ] = None,
    table: Annotated[bool, typer.Option("--table", help="Print a table to read, not JSON.")] = False,
) -> None:
    """Estimate how zones respond to those they are tied to, from a table and flows of your own."""
    from dataclasses import asdict

    from chome.console import print_json, say
    from chome.errors import InputError
    from chome.spillovers.own_table import FlowOptions, read_model
    from chome.spillovers.report import as_text
    from estimation.spillover import SpilloverError, fit

    if variance and method != "gls":
        raise InputError("--variance goes with --method gls.")
    options = FlowOptions(flows or (), standardise, drop_own, allow_empty)
    # Several formulas may follow one --equation.
    model = read_model(file, zone, [*equation, *(more or ())], options, endogenous or (), instrument or (), variance)
    try:
        result = fit(model, method)
    except SpilloverError as error:
        raise InputError(f"{file}: {error}.") from error
    for note in result.notes:
        say(note)
    if table:
        print(as_text(result))
    else:
        print_json(asdict(result))
