"""`chome evaluate`."""

from typing import Annotated

import typer

PANEL = "Ask questions"


def command(
    context: typer.Context,
    index: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="An index such as 13-house-transaction. Unset, all of them."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="As for run, whose fit is used if it is up to date.")] = 0,
) -> None:
    """Print held-out error, interval coverage, volatility and revisions, beside dummy-variable regressions."""
    import pandas as pd

    from chome import pipeline
    from chome.console import print_csv, say
    from chome.errors import InputError
    from chome.files import read_json
    from chome.home import Home
    from chome.indexing.evaluation import as_table
    from chome.jobs import TooFewPrices
    from chome.stages.evaluate import measure

    home, tables = Home(context.obj), []
    pipeline.geocode(home)
    for job in pipeline.plan(home, index or (), None, seed):
        try:
            pipeline.run_stage(home, job, "select")
            pipeline.run_stage(home, job, "evaluate")
        except TooFewPrices as error:
            say(f"Skipped {job.index}: {error}.")
            continue
        stored = home.work_folder(job) / "evaluation.json"
        tables.append(as_table(job.index, read_json(stored) if stored.exists() else measure(home, job)))
    if not any(map(len, tables)):
        raise InputError('No index has enough prices to hold some out. Load more with "chome load".')
    print_csv(pd.concat(tables))
