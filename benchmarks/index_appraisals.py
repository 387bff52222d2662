"""Five-year growth of Tokyo's residential appraisal points that the index has not seen."""

from datetime import date

import numpy as np
import pandas as pd

from benchmarks._harness import DATA, table
from benchmarks._markets import tokyo
from chome.index.defaults import APPRAISAL
from chome.index.splits import RANDOM_PARTS
from chome.jobs import Job
from estimation.index import Options, Prices
from estimation.index.trial import fit_trial

FIRST_YEAR, LAST_YEAR, LAG = 2000, 2025, 5


def run() -> str:
    inputs, _ = tokyo(Job("13-land-appraisal", date(LAST_YEAR, 12, 31)), sorted(DATA.glob("land/L01-2?_13_GML.zip")))
    rows = inputs.prices.rows.assign(period=inputs.prices.rows["period"] - inputs.periods.index(str(FIRST_YEAR)))
    rows = rows[rows["period"] >= 0]
    unseen = pd.util.hash_array(rows["site"].to_numpy(object)) % RANDOM_PARTS == 0
    known, test = rows[~unseen], rows[unseen]
    trial = fit_trial(Prices(known, LAST_YEAR - FIRST_YEAR + 1, 1), inputs.market, APPRAISAL, Options(), 0)

    def by_point(some: pd.DataFrame, log_price: np.ndarray) -> pd.DataFrame:
        per_m2 = some.assign(per_m2=log_price - np.log(some["land_m2"]))
        return per_m2.pivot_table(index="site", columns="period", values="per_m2")

    seen, actual = (by_point(some, np.log(some["price_yen"])) for some in (known, test))
    ward = rows.groupby("site")["area_code"].first().str[:5]
    # Chained from the points that have both years, so that points coming and going do not move it.
    yearly = seen.diff(axis=1).fillna({0: 0})
    city = pd.DataFrame([yearly.mean()] * len(actual), actual.index)
    wards = yearly.groupby(ward).mean().reindex(ward[actual.index]).set_axis(actual.index).fillna(city)
    predictions = {
        "One index for the city": city.cumsum(axis=1),
        "An index for each ward": wards.cumsum(axis=1),
        "chome-index": by_point(test, trial.predictor.predict(test).mean),
    }
    rmse = {name: np.sqrt(np.nanmean((one - actual).diff(LAG, axis=1) ** 2)) for name, one in predictions.items()}
    lines = [
        {
            "Method": name,
            "RMSE of log change": f"{error:.4f}",
            "Ratio to wards": f"{error / rmse['An index for each ward']:.2f}",
        }
        for name, error in rmse.items()
    ]
    return f"{table(lines)}\n\n{len(actual)} of {rows['site'].nunique()} points held out, {FIRST_YEAR} to {LAST_YEAR}."
