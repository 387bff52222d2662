"""Simultaneous spatial models: equations whose responses depend on each other's values in linked zones."""

from estimation.spillover.fitting import METHODS, Result, fit
from estimation.spillover.model import Equation, Model, SpilloverError, standardised
from estimation.spillover.moran import Moran, moran

__all__ = ["METHODS", "Equation", "Model", "Moran", "Result", "SpilloverError", "fit", "moran", "standardised"]
