"""Tokyo's combined market index beside the ministry's own, with the steps from one to the other."""

import tempfile

import numpy as np
import pandas as pd

from benchmarks._harness import DATA, table
from benchmarks._markets import APPRAISALS, SALES, STATIONS
from chome import pipeline
from chome.home import Home
from chome.index.defaults import options_for, specification_for
from chome.index.inputs import Inputs, read_inputs
from chome.index.outputs import STANDARD
from chome.ingest.load import load
from chome.jobs import Job
from estimation.index.design import Design, Specification
from estimation.index.trial import fit_trial

FIRST, LAST = "2018", "2022"
TIME_DUMMY_FORMULA = "log(land_m2) + log(floor_m2) + age_years + walk_min + centre_min + renovated + zoning + city"
"""As near as the public files come to the ministry's."""


def _official(property_type: str) -> pd.Series:
    rows = pd.read_csv(DATA / "japan" / "official_index.csv")
    rows = rows[(rows["region"] == "東京都") & (rows["type"] == property_type) & (rows["source"] == "bis_nsa")]
    return rows.set_index("period")["index"]


def _time_dummies(inputs: Inputs) -> np.ndarray:
    rows = inputs.prices.rows.assign(city=lambda some: some["area_code"].str[:5])
    quarters = pd.get_dummies(rows["period"] // 3, dtype=float)
    columns = Design.fit(Specification(TIME_DUMMY_FORMULA), rows).columns(rows).fixed[:, 1:]
    effects = np.linalg.lstsq(np.hstack([quarters, columns]), np.log(rows["price_yen"].to_numpy(float)))[0]
    return np.repeat(effects[: quarters.shape[1]], 3)


def _log_indexes(home: Home, job: Job) -> pd.DataFrame:
    pipeline.build(home, job, "standard")
    folder, settings = home.work_folder(job), home.settings.for_index(job.index)
    inputs = read_inputs(folder, job)
    market, rows = inputs.market, inputs.prices.rows
    options = options_for(job, settings, STANDARD.read(folder), inputs.periods)
    trial = fit_trial(inputs.prices, market, specification_for(job, settings), options, 0)
    in_wards = market.areas["municipality_code"].str.startswith("131").to_numpy()
    by_sales = market.shares[market.locate(rows["resolution"], rows["area_code"])].sum(axis=0)
    sold = rows.sample(2000, random_state=0)
    middles = range(1, len(inputs.periods), 3)
    of_sold = [trial.predictor.predict(sold.assign(period=month)).mean.mean() for month in middles]
    ways = {
        "Ours, the 23 wards": np.average(trial.log_price, 0, market.households * in_wards),
        "**Ours, the prefecture**": np.average(trial.log_price, 0, market.households),
        "Ours, with areas weighted by sales": np.average(trial.log_price, 0, by_sales),
        "Ours, for the mix of homes that sold": np.repeat(of_sold, 3),
        "Time dummies on the same sales": _time_dummies(inputs),
    }
    return pd.DataFrame(ways, inputs.periods)


def _line(index: pd.Series) -> dict[str, str]:
    index = 100 * index / index[index.index.str[:4] == FIRST].mean()
    yearly = index.groupby(index.index.str[:4]).mean()[str(int(FIRST) + 1) : LAST]
    figures = {**yearly, f"{LAST}Q4": index[f"{LAST}-10" : f"{LAST}-12"].mean()}
    return {name: f"{figure:.1f}" for name, figure in figures.items()}


def run() -> str:
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        load(home := Home(folder), [DATA / "japan" / "areas" / "13.zip", SALES, APPRAISALS, STATIONS])
        pipeline.geocode(home)
        for property_type, name in (("house", "Houses"), ("condo", "Flats")):
            indexes = dict(np.exp(_log_indexes(home, Job(f"13-{property_type}-combined"))))
            indexes["**The ministry's**"] = _official(property_type)
            lines += [{"Type": name, "Index": way, **_line(index)} for way, index in indexes.items()]
    return f"{table(lines)}\n\n{FIRST} is 100. None is seasonally adjusted."
