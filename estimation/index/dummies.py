"""The usual hedonic regressions with dummy variables, as yardsticks for the index."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

from estimation.index.design import Design, Specification
from estimation.index.market import Market
from estimation.index.predictor import NORMAL_DOF, Prediction

METHODS = ("town_dummies", "municipality_period_dummies")

# So small that they only settle what least squares leaves open: a dummy with no price is zero, and wider ones stand in.
_NARROW_RIDGE, _WIDE_RIDGE = 1e-2, 1e-6


@dataclass
class Dummies:
    """Least squares on a formula, periods and municipalities, with dummies for towns or for municipality-periods."""

    method: str
    market: Market
    formula: str
    rows: pd.DataFrame

    def __post_init__(self) -> None:
        self._design = Design.fit(Specification(self.formula), self.rows)
        self._n_periods = int(self.rows["period"].max()) + 1
        wide, narrow = self._columns(self.rows)
        columns = sparse.csc_array(sparse.hstack([wide, narrow]))
        log_price = np.log(self.rows["price_yen"].to_numpy(float))
        self._centre = log_price.mean()
        ridge = sparse.diags_array(np.repeat([_WIDE_RIDGE, _NARROW_RIDGE], [wide.shape[1], narrow.shape[1]]))
        self._coefficients = spsolve(columns.T @ columns + ridge, columns.T @ (log_price - self._centre))
        residuals = log_price - self._centre - columns @ self._coefficients
        used = self._design.columns(self.rows[:1]).fixed.shape[1] + np.count_nonzero(narrow.sum(axis=0))
        # A new price also carries the error of the coefficients.
        self._sd = np.sqrt(residuals @ residuals / max(len(residuals) - used, 1) * (1 + used / len(residuals)))

    def _columns(self, rows: pd.DataFrame) -> tuple[sparse.csr_array, sparse.csr_array]:
        def dummies(numbers: np.ndarray, size: int) -> sparse.csr_array:
            return sparse.eye_array(size, format="csr")[numbers]

        market, period = self.market, np.minimum(rows["period"].to_numpy(), self._n_periods - 1)
        area = market.first_areas[market.locate(rows["resolution"], rows["area_code"])]
        (town, towns), (city, cities) = (
            market.areas[f"{level}_code"].factorize() for level in ("town", "municipality")
        )
        wide = [self._design.columns(rows).fixed, dummies(period, self._n_periods), dummies(city[area], len(cities))]
        if self.method == "town_dummies":
            narrow = dummies(town[area], len(towns))
        else:
            narrow = dummies(city[area] * self._n_periods + period, len(cities) * self._n_periods)
        return sparse.csr_array(sparse.hstack(wide)), narrow

    def predict(self, rows: pd.DataFrame) -> Prediction:
        """A later period counts as the last."""
        mean = self._centre + sparse.hstack(self._columns(rows)) @ self._coefficients
        return Prediction(mean, np.full(len(rows), self._sd), np.zeros(len(rows)), NORMAL_DOF)

    def log_price(self) -> np.ndarray:
        """(J, T), of any one home."""
        city, _ = self.market.areas["municipality_code"].factorize()
        one_each = self.market.areas["area_code"].groupby(city).first()
        cells = pd.MultiIndex.from_product([one_each, range(self._n_periods)], names=["area_code", "period"])
        homes = self.rows.iloc[np.zeros(len(cells), int)].reset_index(drop=True)
        homes = homes.assign(resolution="area", **cells.to_frame(index=False))
        return self.predict(homes).mean.reshape(len(one_each), -1)[city]
