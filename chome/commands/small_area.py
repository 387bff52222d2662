"""`chome small-area`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

PANEL = "Ask questions"


class Method(StrEnum):
    reml = "reml"
    ml = "ml"


class Criterion(StrEnum):
    aic = "aic"
    conditional_aic = "conditional_aic"
    bic = "bic"
    modified_bic = "modified_bic"


def command(
    file: Annotated[Path, typer.Argument(help="A table with a header: CSV, Excel or JSON.")],
    formula: Annotated[str, typer.Option(metavar="F", help="Such as 'log(価格) ~ 面積 + C(用途)'.")],
    area: Annotated[str, typer.Option(metavar="COL", help="The column that names each row's area.")],
    sampling_variance: Annotated[
        str | None, typer.Option(metavar="COL", help="Each row's known variance: the Fay-Herriot model.")
    ] = None,
    time: Annotated[str | None, typer.Option(metavar="COL", help="Each row's period: the longitudinal model.")] = None,
    slope: Annotated[str | None, typer.Option(metavar="COL", help="A number whose slope varies by area.")] = None,
    method: Annotated[Method, typer.Option(case_sensitive=False, help="How variances are estimated.")] = Method.reml,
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
    from chome.console import print_json, say
    from chome.errors import InputError
    from chome.stations.own_table import Roles, read_problem
    from chome.stations.report import report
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
