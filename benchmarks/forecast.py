"""Rolling forecasts of a year ahead. At each origin the index is fitted again, to the prices known by then."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._dates import OKINAWA, kept_folder, loaded
from benchmarks._harness import table
from benchmarks._markets import APPRAISALS, SALES, STATIONS, WARDS
from chome import pipeline
from chome.home import Home
from chome.index.defaults import specification_for
from chome.index.inputs import Inputs, read_inputs
from chome.index.stored_model import read_model, write_model
from chome.jobs import Job
from estimation.index import Options
from estimation.index.trial import fit_trial
from estimation.valuation.carrying import Course, moved
from estimation.valuation.forecast import Z90, Readings, area_trends, forecast_changes

MARKETS = {
    "Okinawa, houses": ("47-house-transaction", OKINAWA, 2007, [f"{year}Q4" for year in range(2010, 2020)]),
    "Tokyo's wards, houses": (
        *("13-house-transaction", [WARDS, STATIONS, SALES], 2018),
        [*map(str, pd.period_range("2020Q1", "2022Q2", freq="Q"))],
    ),
    "Tokyo's wards, appraisals": ("13-land-appraisal", [WARDS, APPRAISALS], 2000, [*map(str, range(2006, 2025))]),
}
FEWEST_IN_A_MUNICIPALITY = 10


def _errors(home: Home, job: Job, inputs: Inputs, origin: str) -> pd.DataFrame:
    """For each method and each price of a year later: its error in logs, and whether its interval holds it."""
    last, a_year = inputs.periods.index(origin), inputs.prices.periods_per_year
    known = inputs.prices.only(inputs.prices.rows["period"] <= last)
    if not (path := home.path / f"{origin}.npz").exists():
        specification = specification_for(job, home.settings.for_index(job.index))
        write_model(path, fit_trial(known, inputs.market, specification, Options(), 0).predictor)
    predictor = read_model(path, inputs.market)
    readings = Readings.of(predictor, known.rows, *predictor.centres(known.rows))
    market = Course(*forecast_changes(readings, predictor.years[-1], np.arange(1, a_year + 1) / a_year))
    courses = {
        "Forecast": replace(market, trends=area_trends(predictor)),
        "Without areas' trends": market,
        "Steady drift": Course(),
        "No change": Course(),
    }
    later = inputs.prices.rows[inputs.prices.rows["period"] == last + a_year]
    then, found = predictor.predict(later.assign(period=last)), []
    place = inputs.market.locate(later["resolution"], later["area_code"])
    for method, course in courses.items():
        move = moved(predictor, Course(), course, place, np.full(len(later), a_year))
        error = then.mean + (0 if method == "No change" else move.change) - np.log(later["price_yen"])
        wider = replace(then, sd=np.hypot(then.sd, np.linalg.norm(move.shared, axis=1)))
        shared = (predictor.in_each_draw(later.assign(period=last))[2].mean(axis=0), move.shared.mean(axis=0))
        noise = 1.25 * 1.48 * np.median(np.abs(error - error.median())) / np.sqrt(len(error))
        columns = {
            "error": error,
            "holds": error.abs() <= wider.half_width(0.9),
            "market_sd": np.sqrt(np.mean(shared[0] ** 2) + np.sum(shared[1] ** 2) + noise**2),
            "municipality": later["area_code"].str[:5],
        }
        found.append(pd.DataFrame(columns).assign(method=method, origin=origin))
    return pd.concat(found)


def _rows(folder: Path, name: str, index: str, files: Sequence[Path], since: int, origins: list[str]) -> list[dict]:
    home, job = loaded(folder / f"rolling-{index}", files, since), Job(index)
    pipeline.build(home, job, "weights")
    pipeline.build(home, job, "rail")
    inputs, rows = read_inputs(home.work_folder(job), job, imputed=False), []
    errors = pd.concat(_errors(home, job, inputs, origin) for origin in origins)
    for method, own in errors.groupby("method", sort=False):
        market = own.groupby("origin")[["error", "market_sd"]].median()
        places = own.groupby(["origin", "municipality"])["error"].agg(["median", "size"])
        places = places[places["size"] >= FEWEST_IN_A_MUNICIPALITY]
        rows.append(
            {
                "Prices; origins": "" if rows else f"{name}; {origins[0]} to {origins[-1]}",
                "Method": method,
                "Market's error": f"{100 * np.sqrt(np.mean(market['error'] ** 2)):.2f}%",
                "Its interval holds": f"{(market['error'].abs() <= Z90 * market['market_sd']).sum()} of {len(market)}",
                "Municipalities' error": f"{100 * np.sqrt(np.mean(places['median'] ** 2)):.2f}%",
                "Single prices' error": f"{100 * own['error'].abs().median():.2f}%",
                "Their intervals hold": f"{100 * own['holds'].mean():.1f}%",
            }
        )
    return rows


def run() -> str:
    with kept_folder() as folder:
        rows = [row for name, market in MARKETS.items() for row in _rows(folder, name, *market)]
    return table(rows) + (
        "\n\nErrors are in log price. A market's or a municipality's is the median over its prices, as a root mean "
        f"square over the origins. A municipality counts with {FEWEST_IN_A_MUNICIPALITY} prices. Single prices' is the "
        "median absolute error. Intervals are of 90%."
    )
