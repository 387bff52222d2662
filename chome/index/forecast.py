"""Two stages for the dates outside an index: the course of prices before it, and a forecast after it."""

from typing import Any

from chome.console import say
from chome.home import Home
from chome.index.outputs import EARLIER, FORECAST, INDEX, INPUTS, MODEL, OUTLOOK
from chome.jobs import PERIODS_PER_YEAR, Job
from chome.land.outputs import LAND_PRICES
from chome.market.known import last_dates
from chome.market.outputs import AREAS, SELECTION
from chome.stage import stage


def _official_files(workspace: Home, job: Job) -> list[Any]:
    from chome.ingest.official_index import official_loads

    hashes = official_loads(workspace)["sha256"].tolist()
    return hashes and [hashes, f"{job.cutoff:%Y-%m}", last_dates(workspace, job)]


@stage(
    reads=[SELECTION, AREAS, LAND_PRICES], writes=[EARLIER], store=["observations", "placements"], also=_official_files
)
def carry_back(workspace: Home, job: Job) -> None:
    """It needs no fit, so loading the official index costs none."""
    from chome.index.reference_series import earlier_course

    folder = workspace.work_folder(job)
    if found := earlier_course(workspace, job, SELECTION.read(folder)["periods"][0]):
        EARLIER.write(folder, found)
        say(f"{job.index}: values can be carried back to {found['first_period']} {found['carried'][-1]}.")


@stage(reads=[*INPUTS, MODEL, INDEX], writes=[OUTLOOK, FORECAST])
def forecast(workspace: Home, job: Job) -> None:
    """Where it is withheld, only its backtest is written, and values go on by steady drift."""
    import numpy as np
    import pandas as pd

    from chome.index.carrying import course_after
    from chome.index.choice import MAX_YEARS_AFTER
    from chome.index.inputs import read_inputs
    from chome.index.stored_model import read_model
    from estimation.valuation import forecast as method
    from estimation.valuation.carrying import Course, moved

    folder, a_year = workspace.work_folder(job), PERIODS_PER_YEAR[job.frequency]
    inputs = read_inputs(folder, job, n_versions=1)
    predictor, rows = read_model(MODEL.path(folder), inputs.market), inputs.prices.completed_rows()
    readings = method.Readings.of(predictor, rows, *predictor.centres(rows))
    errors = method.backtest(readings)
    outlook: dict[str, Any] = {"origins": len(errors), **method.scores(errors), "withheld": None}
    if len(errors) < method.LEAST_ORIGINS:
        outlook["withheld"], verdict = "short", "the series is too short to test one"
    else:
        mine, rival = outlook["forecast_error_pct"], outlook["drift_error_pct"]
        outlook["withheld"] = "worse" if mine > rival else None
        verdict = f"in {len(errors)} backtests of a year its error is {mine:.2f}%, and steady drift's {rival:.2f}%"
    say(f"{job.index}: {'no forecast is published, since' if outlook['withheld'] else 'forecast a year;'} {verdict}.")
    if not outlook["withheld"]:
        ahead = np.arange(1, MAX_YEARS_AFTER * a_year + 1) / a_year
        change, sd = method.forecast_changes(readings, predictor.years[-1], ahead)
        figures = {"change": change, "sd": sd, "trends": method.area_trends(predictor)}
        outlook |= {name: values.round(5).tolist() for name, values in figures.items()}

        last = INDEX.read(folder, FORECAST.columns.split(), filters=[("period", "==", inputs.periods[-1])])
        table, beyond = last.loc[last.index.repeat(a_year)], np.tile(np.arange(1, a_year + 1), len(last))
        place = inputs.market.locate(table["level"], table["code"])
        move = moved(predictor, Course(), course_after(outlook), place, beyond)
        added = method.Z90 * np.linalg.norm(move.shared.astype(float), axis=1)
        labels = np.array([str(pd.Period(inputs.periods[-1]) + step) for step in range(a_year + 1)])
        table = table.reset_index(drop=True).assign(period=labels[beyond])
        for names, decimals in ((["index", "lower", "upper"], 4), (FORECAST.columns.split()[-3:], 0)):
            logs = np.log(table[names].to_numpy(float))
            widths = np.hypot(logs - logs[:, :1], added[:, None]) * [0, -1, 1]
            values = np.exp(logs[:, :1] + move.change[:, None] + widths).round(decimals)
            table[names] = values if decimals else values.astype("int64")
        FORECAST.write(folder, table)
    OUTLOOK.write(folder, outlook)
