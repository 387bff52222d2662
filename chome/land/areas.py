"""Each area's standard land price by year: that of a lot at its centre which is like the appraised lots nearby."""

from datetime import date

import numpy as np
import pandas as pd

from chome.home import Home
from chome.land.models import FARTHEST_M, LandModel, cached, digest, in_yen
from chome.land.points import attributes_of, read_appraisals
from chome.land.series import read_series
from estimation.land import Places
from estimation.threads import in_threads
from geography.metres import on_sphere

# An area with no commercial point near it has no commercial land to speak of.
RANGE_M = {"residential": FARTHEST_M, "commercial": 1_000}


def area_prices(home: Home, prefecture_code: str, areas: pd.DataFrame, cutoff: date) -> pd.DataFrame | None:
    """`area_code`, `year`, `use` and the price with its interval on 1 January, or nothing if no point is near."""
    appraisals = read_appraisals(home, cutoff, prefecture_code).query("use in @RANGE_M")
    if appraisals.empty:
        return None
    series, centres = read_series(home, cutoff), on_sphere(areas["lon"], areas["lat"])
    models = [LandModel(home, rows, series) for _, rows in appraisals.groupby("use")]
    in_range = {model: model.sample.tree.query(centres)[0] <= RANGE_M[model.use] for model in models}
    if not any(near.any() for near in in_range.values()):
        return None

    def table() -> pd.DataFrame:
        codes, used = areas["area_code"].to_numpy(), [model for model in models if in_range[model].any()]
        tables = in_threads(lambda model: _prices(model, codes[in_range[model]], centres[in_range[model]]), used)
        return pd.concat(tables).sort_values(["area_code", "use", "year"], ignore_index=True)

    inputs = [[(model.use, model.inputs) for model in models], areas["area_code"].tolist(), digest(centres)]
    return cached(home, f"{prefecture_code}-areas.parquet", inputs, lambda to: table().to_parquet(to), pd.read_parquet)


def _prices(model: LandModel, codes: np.ndarray, centres: np.ndarray) -> pd.DataFrame:
    years = np.unique(np.floor(model.sample.dates))
    keys = pd.DataFrame({"area_code": np.repeat(codes, len(years)), "year": np.tile(years, len(codes))})
    places = Places(np.repeat(centres, len(years), axis=0), keys["year"].to_numpy(), attributes_of(keys))
    return keys.astype({"year": "int64"}).assign(use=model.use).join(in_yen(model.predict(places)).astype("int64"))
