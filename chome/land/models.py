"""The land-price model of one prefecture and use, fitted on first use."""

import hashlib
import json
from dataclasses import asdict
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from chome.cache import Cache
from chome.console import say
from chome.home import Home
from chome.land.points import sample_of
from estimation.land import NORMAL_QUANTILE, Calibration, Fit, Places, Prediction, Series, Surface, Tuned

FARTHEST_M = 20_000
"""No price is given farther than this from every point."""

cached = Cache("land", "chome.land.areas")
_METHOD_NAMES = {"kriging": "universal kriging", "gwr_kriging": "GWR-kriging", "gwr": "GWR"}


def digest(*arrays: np.ndarray) -> list[str]:
    return [hashlib.sha256(np.ascontiguousarray(array).tobytes()).hexdigest() for array in arrays]


def in_yen(prediction: Prediction) -> pd.DataFrame:
    """The median and the 90% interval, in whole yen per square metre."""
    margin = NORMAL_QUANTILE * np.sqrt(prediction.variance)
    logs = {"price": prediction.mean, "lower": prediction.mean - margin, "upper": prediction.mean + margin}
    # The limits bind only centuries from the data, where an interval would not fit in an integer.
    return pd.DataFrame({f"{name}_yen_m2": np.exp(log.clip(0, 30)).round() for name, log in logs.items()})


class LandModel:
    """`appraisals` are of one prefecture and one use. `inputs` identifies everything that its prices depend on."""

    def __init__(self, workspace: Home, appraisals: pd.DataFrame, series: Series) -> None:
        self._workspace, self._series = workspace, series
        self.prefecture_code, self.use = appraisals[["prefecture_code", "use"]].iloc[0]
        self._fit: Fit | None = None
        self.sample = sample_of(appraisals)
        places = self.sample.places
        arrays = (places.position_m, places.year, places.attributes, self.sample.values, series.years, series.values)
        self.inputs = [workspace.settings.land.method, digest(*arrays)]

    def predict(self, places: Places) -> Prediction:
        return self._surface.predict(self.fit, places)

    @cached_property
    def _surface(self) -> Surface:
        return Surface(self.sample, self._series)

    @property
    def fit(self) -> Fit:
        # Not a cached_property, whose one lock for all instances would keep two uses from being fitted at once.
        name = f"{self.prefecture_code}-{self.use}.npz"
        self._fit = self._fit or cached(self._workspace, name, self.inputs, self._write_fit, _read_fit)
        return self._fit

    def _write_fit(self, path: Path) -> None:
        fit = self._surface.fit(self._workspace.settings.land.method)
        errors = ", ".join(f"{_METHOD_NAMES[name]} {error:.3f}" for name, error in fit.tuned.rmse.items())
        say(
            f"Fitted {self.use} land prices in prefecture {self.prefecture_code} "
            f"({len(self.sample):,} prices at {len(self.sample.points_m):,} points) "
            f"by {_METHOD_NAMES[fit.method_name]}. "
            + (f"Log RMSE at points left out: {errors}." if errors else "That is too few to cross-validate.")
        )
        arrays = asdict(fit.calibration) if fit.calibration else {}
        np.savez(path, tuned=json.dumps(asdict(fit.tuned)), method=fit.method_name, **arrays)


def _read_fit(path: Path) -> Fit:
    with path.open("rb") as stream, np.load(stream) as stored:
        calibration = Calibration(stored["squares"], float(stored["stretch"])) if "squares" in stored else None
        tuned = TypeAdapter(Tuned).validate_python(json.loads(stored["tuned"].item()))
        return Fit(tuned, stored["method"].item(), calibration)
