"""Gradient-boosted regression trees with Huber's loss, grown by scikit-learn and kept as plain arrays.

Each leaf tells one weighted mean of its rows' errors, so enough leaves would give every error back to someone who knows
the rows' features. There are therefore fewer leaves than half the rows, each has at least `FEWEST_IN_LEAF`, and its
mean is rounded to `ROUNDING_SD` of the errors' standard deviation.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from estimation.compiling import kernel

FEWEST_IN_LEAF = 40
LEAVES_PER_ROW = 0.5
ROUNDING_SD = 1 / 3
LEAVES, MOST_TREES = 31, 400
HUBER = 0.1
"""An error beyond this pulls no harder."""

RATE, FEATURE_SHARE = 0.12, 0.25
BINS = 127
ROUND_TREES = 10
"""scikit-learn's histogram boosting has no Huber loss, so it fits clipped errors, which are renewed this often."""

LEAF = -1


@dataclass(frozen=True)
class Trees:
    """`roots` (trees,) and `children` (nodes, 2) number the nodes. `feature` and `value` are (nodes,).

    A leaf's feature is `LEAF`. Any other node's value is a threshold, and rows above it go to the second child.
    """

    roots: np.ndarray
    children: np.ndarray
    feature: np.ndarray
    value: np.ndarray

    def predict(self, features: np.ndarray) -> np.ndarray:
        return _sum_of_leaves(
            np.ascontiguousarray(features, float), self.roots, self.children, self.feature, self.value
        )


@kernel
def _sum_of_leaves(
    features: np.ndarray, roots: np.ndarray, children: np.ndarray, feature: np.ndarray, value: np.ndarray
) -> np.ndarray:
    total = np.zeros(len(features))
    # A few rows at a time, which then stay in the processor's cache for all the trees.
    for start in range(0, len(features), 64):
        for root in roots:
            for row in range(start, min(start + 64, len(features))):
                node = root
                while feature[node] != LEAF:
                    node = children[node, int(features[row, feature[node]] > value[node])]
                total[row] += value[node]
    return total


def _thresholds(column: np.ndarray) -> np.ndarray:
    """Between quantiles, so that rounding cannot put a common value on the other side."""
    quantiles = np.unique(np.quantile(column, np.linspace(0, 1, BINS), method="nearest"))
    return (quantiles[1:] + quantiles[:-1]) / 2


def grow(
    features: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    rng: np.random.Generator,
    huber: float = HUBER,
    rate: float = RATE,
    feature_share: float = FEATURE_SHARE,
) -> Trees:
    """`features` (n, k) has no gaps. It takes one thread, so the trees do not depend on the number of cores."""
    from sklearn.ensemble import HistGradientBoostingRegressor

    thresholds = [_thresholds(column) for column in features.T]
    bins = np.column_stack([np.searchsorted(*pair) for pair in zip(thresholds, features.T, strict=True)]).astype(float)
    count = min(MOST_TREES, int(LEAVES_PER_ROW * len(target) / LEAVES))
    left, rounds, pools = target.copy(), [], ThreadpoolController()
    for first in range(0, count, ROUND_TREES):
        booster = HistGradientBoostingRegressor(
            learning_rate=rate,
            max_iter=min(ROUND_TREES, count - first),
            max_leaf_nodes=LEAVES,
            min_samples_leaf=FEWEST_IN_LEAF,
            max_features=feature_share,
            early_stopping=False,
            random_state=rng.integers(2**32),
        )
        clipped = np.clip(left, -huber, huber)
        with pools.limit(limits=1, user_api="openmp"):
            booster.fit(bins, clipped, weight)
        rounds.append(_rounded(_as_arrays(booster, thresholds), ROUNDING_SD * rate * clipped.std()))
        left -= rounds[-1].predict(features)
    return _joined(rounds)


def _as_arrays(booster: Any, thresholds: list[np.ndarray]) -> Trees:
    """scikit-learn has no public view of these trees. A test compares ours with its own predictions."""
    trees: list[Trees] = []
    for (predictor,) in booster._predictors:
        nodes = predictor.nodes
        feature = np.where(nodes["is_leaf"], LEAF, nodes["feature_idx"]).astype(np.int16)
        value = nodes["value"] + (0 if trees else booster._baseline_prediction.item())
        for node in np.flatnonzero(feature != LEAF):
            value[node] = thresholds[feature[node]][int(nodes["num_threshold"][node])]
        children = np.column_stack([nodes["left"], nodes["right"]]).astype(np.int32)
        trees.append(Trees(np.zeros(1, np.int32), children, feature, value))
    return _joined(trees)


def _rounded(trees: Trees, step: float) -> Trees:
    if not step:
        return trees
    return replace(trees, value=np.where(trees.feature == LEAF, np.round(trees.value / step) * step, trees.value))


def _joined(parts: list[Trees]) -> Trees:
    starts = np.cumsum([0, *(len(part.value) for part in parts[:-1])], dtype=np.int32)
    return Trees(
        np.concatenate([part.roots + start for part, start in zip(parts, starts, strict=True)]),
        np.concatenate([part.children + start for part, start in zip(parts, starts, strict=True)]),
        np.concatenate([part.feature for part in parts]),
        np.concatenate([part.value for part in parts]),
    )
