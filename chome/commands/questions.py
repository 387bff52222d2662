"""The commands that ask a workspace questions."""

import sys
from pathlib import Path
from typing import Annotated, Literal, get_args

import typer

from chome.commands import workspace_of
from chome.console import print_csv, say
from chome.errors import InputError, as_input_error
from chome.jobs import TooFewPrices


def evaluate(
    context: typer.Context,
    index: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="An index such as 13-house-transaction. Unset, all of them."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed that chome run was given.")] = 0,
) -> None:
    """Score each index on prices that it has not seen, beside dummy-variable regressions, and print CSV."""
    import pandas as pd

    from chome import pipeline
    from chome.index.evaluation import as_table, in_column_order, measure, measure_skill
    from chome.index.outputs import EVALUATION
    from chome.market.outputs import SELECTION

    workspace, tables = workspace_of(context), []
    pipeline.geocode(workspace)
    for job in pipeline.plan(workspace, index or (), None, seed):
        try:
            pipeline.build(workspace, job, "evaluate")
            pipeline.build(workspace, job, "chome_skill")
        except TooFewPrices as error:
            say(f"Skipped {job.index}: {error}.")
            continue
        folder = workspace.work_folder(job)
        evaluation = EVALUATION.read(folder) if EVALUATION.exists(folder) else measure(workspace, job)
        if (until := evaluation.get("last_period")) not in (None, SELECTION.read(folder)["periods"][-1]):
            say(
                f"{job.index}: the errors are of the prices up to {until}. index.warm_start = false scores them afresh."
            )
        tables.append(as_table(job.index, evaluation, measure_skill(workspace, job)))
    if not any(map(len, tables)):
        raise InputError('No index has enough prices to hold some out. Load more with "chome load".')
    print_csv(in_column_order(pd.concat(tables)))


Exported = Literal[
    "observations",
    "properties",
    "rejects",
    "index",
    "changes",
    "revisions",
    "weights",
    "stations",
    "polarisation",
    "yields",
    "forecast",
]


def export(
    context: typer.Context,
    what: Annotated[Exported, typer.Argument(metavar="WHAT", help=", ".join(get_args(Exported)))],
    index: Annotated[str | None, typer.Option(metavar="NAME", help="Only this index.")] = None,
    release: Annotated[
        str | None, typer.Option(metavar="ID", help="An earlier release, in place of the current one.")
    ] = None,
    form: Annotated[
        Literal["csv", "gal"], typer.Option("--format", help="gal is for weights, as GeoDa reads them.")
    ] = "csv",
) -> None:
    """Print a table as CSV. observations, properties and rejects come from the store, the rest from a release."""
    from chome.releases import exports

    if form == "gal" and what != "weights":
        raise InputError(f"Only weights can be written as GAL, not {what}. Leave out --format.")
    table = exports.table(workspace_of(context), what, index, release)
    if form == "gal":
        from geography import to_gal

        print(to_gal(table), end="")
    else:
        print_csv(table)


def geocode(
    context: typer.Context,
    file: Annotated[Path | None, typer.Argument(help="One address a line. Standard input if left out, or -.")] = None,
) -> None:
    """Place addresses in the loaded census areas, and print one CSV row for each line."""
    import pandas as pd

    from chome.ingest.geocode import home_geocoder
    from crawlers.files import FileError, Member, read_lines

    geocoder = home_geocoder(workspace_of(context))
    with as_input_error(FileError):
        if file is None or str(file) == "-":
            lines = read_lines(sys.stdin.buffer.read(), "standard input")
        elif not file.exists() or file.is_dir():
            raise InputError(f"{file}: there is no such file. Name a text file with one address a line.")
        else:
            lines = read_lines(Member(str(file), file).read(), str(file))
    rows = pd.DataFrame({"address": lines}, dtype="str")
    print_csv(
        rows.join(geocoder.place(rows))[["address", "area_code", "municipality", "area_name", "resolution", "note"]]
    )


def history(
    context: typer.Context,
    listings: Annotated[bool, typer.Option("--listings", help="Show instead which listings each home merges.")] = False,
) -> None:
    """Print each advertised home's history as CSV: first seen, price changes, gone and relisted."""
    from chome.market.history import home_events, merged_listings

    print_csv((merged_listings if listings else home_events)(workspace_of(context)))


_FILE = "A table of lon and lat or address, and date. Optionally use, land_m2, station_m, road_m and far_pct."


def land_price(context: typer.Context, file: Annotated[Path, typer.Argument(help=_FILE)]) -> None:
    """Interpolate the official land prices to any place and date, with a 90% interval."""
    from chome.land.answers import answer
    from crawlers.files import FileError, read_table

    workspace = workspace_of(context)
    with as_input_error(FileError):
        cells = read_table(file)
    print_csv(answer(workspace, cells, str(file)))
