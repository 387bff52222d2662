"""Which prices that are placed only in a municipality an index can take without harm.

The model takes such a price to be that of a home drawn at random from the municipality's households. Often it is not:
the ones that name no town are all in one new estate, or all in the hills, and would pull every area their way.
"""

import numpy as np
import pandas as pd

WIDEST_AREAS = 300
"""A price ties all the areas of its place together, and the sampler's cost grows with the cube of their number."""

FEWEST_TO_COMPARE = 10
ALIKE_LOG_PRICE = 0.15


def harmless(records: pd.DataFrame, areas: pd.DataFrame) -> pd.Series:
    """True for each row of a small enough municipality whose prices of this sort are like its others, or all it has."""
    municipality, coarse = records["area_code"].str[:5], records["resolution"] == "municipality"
    size = records["land_m2"].where(records["property_type"] == "land", records["floor_m2"]).fillna(records["land_m2"])
    unit_price = np.log(records["price_yen"].astype(float) / size.fillna(size.median()).fillna(1))
    unit_price -= unit_price.groupby(records["date"].dt.year).transform("median")
    ours, others = (unit_price.where(rows).groupby(municipality) for rows in (coarse, ~coarse))
    chance = 2 * others.transform("std") / np.sqrt(ours.transform("count"))
    is_alike = (ours.transform("mean") - others.transform("mean")).abs() <= np.maximum(chance, ALIKE_LOG_PRICE)
    is_small = municipality.map(areas["municipality_code"].value_counts()) <= WIDEST_AREAS
    return coarse & is_small & (is_alike | (others.transform("count") < FEWEST_TO_COMPARE))
