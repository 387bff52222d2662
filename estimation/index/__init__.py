"""The Bayesian space-time hedonic index: fit it, summarise it, and price homes with it."""

from estimation.index.design import Specification
from estimation.index.fit import Fit, Options, Prices, fit_index
from estimation.index.kalman import Kalman
from estimation.index.market import Market
from estimation.index.model import EstimationError
from estimation.index.predictor import Prediction, Predictor
from estimation.index.summaries import changes_table, index_table, polarisation_table, summary_table

__all__ = [
    "EstimationError",
    "Fit",
    "Kalman",
    "Market",
    "Options",
    "Prediction",
    "Predictor",
    "Prices",
    "Specification",
    "changes_table",
    "fit_index",
    "index_table",
    "polarisation_table",
    "summary_table",
]
