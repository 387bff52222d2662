"""Appraisal records as samples for the estimators: one for each prefecture and use."""

from datetime import date

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from chome.home import Home
from estimation.land import Places, Sample
from geography.metres import on_sphere

NUMBERS = ("land_m2", "station_m", "road_m", "far_pct")
SOUTHERLY = ("southeast", "south", "southwest")
# Editions and surveys give one lot coordinates that differ by a few metres.
SAME_POINT_M = 10.0
# Keeps a lot that adjoins its station on the logarithmic scale.
_STATION_OFFSET_M = 200.0


def read_appraisals(workspace: Home, cutoff: date, prefecture_code: str | None = None) -> pd.DataFrame:
    """Those with coordinates and a price per square metre, with their `prefecture_code`. No boundaries are needed."""
    columns = ["date", "price_yen", "lon", "lat", "use", "road_direction", "municipality_code", "area_code", *NUMBERS]
    rows = workspace.store.observations(
        kind="appraisal", property_type="land", as_of=cutoff, columns=columns, stated_prefecture_code=prefecture_code
    )
    rows = rows[(rows["price_yen"] > 0) & (rows["land_m2"] > 0) & rows["lon"].notna() & rows["lat"].notna()]
    code = rows["municipality_code"].fillna(rows["area_code"]).fillna("00")
    return rows.assign(prefecture_code=code.str[:2], use=rows["use"].fillna("residential"))


def decimal_year(dates: pd.Series) -> np.ndarray:
    """By twelfths, so that 1 January and 1 July are whole and half years."""
    return (dates.dt.year + (dates.dt.month - 1 + (dates.dt.day - 1) / dates.dt.days_in_month) / 12).to_numpy(float)


def attributes_of(rows: pd.DataFrame) -> np.ndarray:
    """The logarithms of `NUMBERS`, and whether the road is to the south. NaN where a row does not say."""
    numbers = rows.reindex(columns=list(NUMBERS)).astype(float)
    numbers["station_m"] += _STATION_OFFSET_M
    direction = rows.reindex(columns=["road_direction"])["road_direction"]
    south = np.where(direction.isna(), np.nan, direction.isin(SOUTHERLY))
    return np.column_stack([np.log(numbers.where(numbers > 0)), south])


def sample_of(appraisals: pd.DataFrame) -> Sample:
    """Log yen per square metre. Dates are taken to the month, which keeps the number of year effects small."""
    positions, point = np.unique(on_sphere(appraisals["lon"], appraisals["lat"]), axis=0, return_inverse=True)
    one, other = KDTree(positions).query_pairs(SAME_POINT_M, output_type="ndarray").T
    lot = connected_components(coo_array((np.ones(len(one)), (one, other)), (len(positions),) * 2), directed=False)[1]
    first_of_lot = np.unique(lot, return_index=True)[1]
    year = np.round(decimal_year(appraisals["date"]) * 12) / 12
    places = Places(positions[first_of_lot[lot[point]]], year, attributes_of(appraisals))
    return Sample.build(places, np.log(appraisals["price_yen"] / appraisals["land_m2"]).to_numpy())
