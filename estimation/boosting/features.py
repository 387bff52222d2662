"""What the trees see of a home: the model's attributes, some ratios, where and when it is, and parts of its price."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.index import Predictor
from estimation.index.design import UNKNOWN, Columns, Design

PLACE = 0
"""The column that has the place's part of the price."""

DIRECTIONS = np.array([turn(np.pi * np.arange(8) / 8) for turn in (np.cos, np.sin)])
"""Trees cut along axes, so they get the map turned as well."""


@dataclass(frozen=True)
class Features:
    """`points` (J, 2) are the areas' centres, in any unit of length. Each of `ratios` maps attributes to powers."""

    points: np.ndarray
    ratios: Sequence[Mapping[str, int]]

    def of(
        self, predictor: Predictor, rows: pd.DataFrame, columns: Columns | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The table (n, k), and each home's premium: the model's log price less the market's in that period.

        A period outside the fit's counts as the nearest, so that the model alone carries prices forward.
        """
        market, encoding, mean = predictor.market, predictor.encoding, predictor.mean
        place, table = market.placing(rows)
        used, position = np.unique(place, return_inverse=True)
        averaging = table[used]
        shares = averaging[position]
        period = np.clip(rows["period"].to_numpy(int), 0, len(predictor.years) - 1)

        columns = columns or encoding.columns(rows, shares)
        home = columns.fixed @ mean.fixed[: columns.fixed.shape[1]].astype(float)
        level = shares @ mean.level
        # The place includes its station, and not its building.
        groups, around = (
            predictor.group_weights(some, shares)[0] @ mean.effects for some in (rows, rows.assign(site=np.nan))
        )
        paths = (averaging @ mean.paths.reshape(len(mean.paths), -1)).reshape(len(used), *mean.paths.shape[1:])
        local = (columns.local * (level + paths[position, :, period])).sum(axis=1)
        premium = home + groups + local - np.average(mean.paths[:, 0], axis=0, weights=market.households)[period]

        own = {name: pd.Series(shares @ values.to_numpy(), rows.index) for name, values in encoding.area_values.items()}
        attributes = _as_numbers(encoding.design, rows.fillna(own))
        ratios = [
            np.prod([attributes[name] ** power for name, power in ratio.items()], axis=0)
            for ratio in self.ratios
            if ratio.keys() <= attributes.keys()
        ]
        parts = [level[:, 0] + around, home, period, shares @ self.points @ DIRECTIONS]
        return np.column_stack([*parts, *attributes.values(), *ratios]), premium


def _as_numbers(design: Design, rows: pd.DataFrame) -> dict[str, np.ndarray]:
    """Gaps are read as the model reads them. A category counts as its rank in how common it is."""
    numbers = {}
    for name, template in design.templates.items():
        if isinstance(template[0], str):
            ranks = pd.Index(template).get_indexer(rows[name].astype(object))
            numbers[name] = np.where(ranks < 0, template.index(UNKNOWN) if UNKNOWN in template else 0, ranks)
        else:
            numbers[name] = rows[name].astype(float).fillna(design.typical(name)).to_numpy()
    return numbers
