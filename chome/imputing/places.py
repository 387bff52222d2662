"""Where a record is, in kilometres on a plane."""

import numpy as np
import pandas as pd

KM_PER_DEGREE = 111.2
AREA_COLUMNS = ["area_code", "town_code", "municipality_code", "households", "lon", "lat"]


def locate(records: pd.DataFrame, areas: pd.DataFrame, quantile: float = 0.5) -> np.ndarray:
    """(n, 2): an area's centre, or the centre of a town's households. Empty for a place outside the market.

    A record placed only in its municipality is put in the area at that `quantile` of its households.
    """
    shrink = np.cos(np.radians(areas["lat"].mean()))
    points = pd.DataFrame({"x": areas["lon"] * shrink, "y": areas["lat"]}) * KM_PER_DEGREE
    # The one keeps an empty town in its place.
    weight = areas["households"].astype(float).fillna(0) + 1
    town, municipality = areas["town_code"], areas["municipality_code"]
    reached = weight.groupby(municipality).cumsum() >= quantile * weight.groupby(municipality).transform("sum")
    places = pd.concat(
        {
            "area": points.set_axis(areas["area_code"]),
            "town": points.mul(weight, axis=0).groupby(town).sum().div(weight.groupby(town).sum(), axis=0),
            "municipality": points[reached].groupby(municipality[reached]).first(),
        }
    )
    return places.reindex(pd.MultiIndex.from_frame(records[["resolution", "area_code"]])).to_numpy().round(3)
