"""Intervals for a mean of areas of which only a few draws were kept.

The region's log price r is the weighted mean of its areas'. The same mean p of their municipalities has many draws, and
shares much of r's doubt. So the few draws serve only to split r = βp + e by least squares, and the interval is that of
βp + e over p's many draws, with the few e used again and again. It tends to p's own as the region tends to p.
"""

import numpy as np

from estimation.index.convergence import TAIL


def interval(region: np.ndarray, parent: np.ndarray, parent_many: np.ndarray) -> np.ndarray:
    """(2, T): the ends' distances from the centre. `region` and `parent` are (T, few), and `parent_many` (T, many)."""
    region, parent, many = (one - one.mean(axis=1, keepdims=True) for one in (region, parent, parent_many))
    slope = (region * parent).sum(axis=1, keepdims=True) / (parent**2).sum(axis=1, keepdims=True).clip(1e-30)
    rest = (region - slope * parent)[:, np.arange(many.shape[1]) % region.shape[1]]
    return np.quantile(slope * many + rest, [TAIL, 1 - TAIL], axis=1)
