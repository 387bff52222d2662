"""Land prices at any place and date, by GWR, universal kriging and GWR-kriging in space and time.

`Surface` is the whole model. The three methods also stand alone, on any `Sample`.
"""

from estimation.land.anisotropy import space_time_variogram
from estimation.land.calibration import NORMAL_QUANTILE, Calibration
from estimation.land.gwr import GWR, Bandwidth
from estimation.land.kriging import GWRKriging, UniversalKriging
from estimation.land.level import NO_SERIES, Series
from estimation.land.neighbours import Neighbourhood
from estimation.land.sample import Places, Prediction, Sample, held_out_errors, rmse
from estimation.land.search import search_bandwidth, search_by_year
from estimation.land.surface import Fit, Surface
from estimation.land.tuning import FEWEST_POINTS, Tuned
from estimation.land.variogram import Variogram

__all__ = [
    "FEWEST_POINTS",
    "GWR",
    "NORMAL_QUANTILE",
    "NO_SERIES",
    "Bandwidth",
    "Calibration",
    "Fit",
    "GWRKriging",
    "Neighbourhood",
    "Places",
    "Prediction",
    "Sample",
    "Series",
    "Surface",
    "Tuned",
    "UniversalKriging",
    "Variogram",
    "held_out_errors",
    "rmse",
    "search_bandwidth",
    "search_by_year",
    "space_time_variogram",
]
