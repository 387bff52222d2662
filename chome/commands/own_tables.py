"""The commands that fit a model to a user's own table."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from chome.console import print_json, say
from chome.errors import InputError

Criterion = Literal["aic", "conditional_aic", "bic", "modified_bic"]


def small_area(
    file: Annotated[Path, typer.Argument(help="A table with a header: CSV, Excel or JSON.")],
    formula: Annotated[str, typer.Option(metavar="F", help="The model, such as 'log(価格) ~ 面積 + C(用途)'.")],
    area: Annotated[str, typer.Option(metavar="COL", help="The column that names each row's area.")],
    sampling_variance: Annotated[
        str | None, typer.Option(metavar="COL", help="Each row's known variance: the Fay-Herriot model.")
    ] = None,
    time: Annotated[str | None, typer.Option(metavar="COL", help="Each row's period: the longitudinal model.")] = None,
    slope: Annotated[str | None, typer.Option(metavar="COL", help="A number whose slope varies by area.")] = None,
    method: Annotated[
        Literal["reml", "ml"], typer.Option(case_sensitive=False, help="How variances are estimated.")
    ] = "reml",
    means: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Each area's population means, to estimate at.")
    ] = None,
    select: Annotated[
        Criterion | None, typer.Option(case_sensitive=False, help="Choose the terms and the random effect by this.")
    ] = None,
    test: Annotated[
        list[str] | None, typer.Option(metavar="H", help="A term, or equations such as 'a = b, c = 1'. Repeatable.")
    ] = None,
    level: Annotated[float, typer.Option(help="The intervals' coverage.")] = 0.9,
) -> None:
    """Estimate each area's mean from a table of your own with a mixed model, and print JSON."""
    from chome.own_tables.small_area import Roles, read_problem
    from chome.own_tables.small_area_report import report
    from estimation.small_area import SmallAreaError

    if not 0 < level < 1:
        raise InputError(f"--level is {level:g}, and must lie between 0 and 1, as in 0.95.")
    if time and slope:
        raise InputError("--time and --slope are different models. Give one of them.")
    try:
        problem = read_problem(file, formula, Roles(area, sampling_variance, time, slope), means)
        result = report(problem, method, select, test or [], level)
    except SmallAreaError as error:
        raise InputError(f"{file}: {error}.") from error
    for note in result["notes"]:
        say(note)
    print_json(result)


def spillover(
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
    """Estimate how zones respond to those that flows link them with, from a table and flows of your own."""
    from dataclasses import asdict

    from chome.own_tables.spillover import FlowOptions, as_text, read_model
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
