"""A Gaussian field over sites, with correlation C(distance / range).

With R'R = C⁻¹, a few sites get the exact R. More get Vecchia's: each site is regressed on its nearest earlier sites,
so R is sparse and the cost grows about in step with their number. Its kriging is simple: the mean is known.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from scipy import linalg, sparse, spatial

from estimation.land.variogram import correlation

if TYPE_CHECKING:
    from estimation.imputation.pattern import Pattern

Covariance = Literal["exponential", "spherical"]

MAX_EXACT_SITES = 200
NEIGHBOURS = 10
_JITTER = 1e-8
# Roots are kept up to about 100 MB.
_MOST_ROOTS, _MOST_ROOT_ROWS = 150, 150_000


def solve_factored(lower: np.ndarray, right: np.ndarray) -> np.ndarray:
    """SciPy's `cho_solve` without its checks, which take longer than a small solve."""
    return linalg.lapack.dpotrs(lower, right, lower=True)[0]


class Neighbourhoods:
    """Kriging at points from the sites that `chosen` (points, k) lists for each, with −1 for none."""

    def __init__(self, points: np.ndarray, sites: np.ndarray, chosen: np.ndarray) -> None:
        absent = self.absent = chosen < 0
        self.chosen = np.maximum(chosen, 0)
        near = sites[self.chosen]
        self._to_point = np.where(absent, np.inf, np.linalg.norm(near - points[:, None], axis=-1))
        self._between = np.linalg.norm(near[:, :, None] - near[:, None], axis=-1)
        self._identity = np.eye(chosen.shape[1])
        self._between[(absent[:, :, None] | absent[:, None]) & (self._identity == 0)] = np.inf

    @classmethod
    def nearest(cls, points: np.ndarray, sites: np.ndarray) -> "Neighbourhoods":
        ranks = np.arange(min(NEIGHBOURS, len(sites))) + 1
        return cls(points, sites, spatial.KDTree(sites).query(points, ranks)[1])

    @classmethod
    def earlier(cls, sites: np.ndarray) -> "Neighbourhoods":
        near = spatial.KDTree(sites).query(sites, 8 * NEIGHBOURS)[1]
        later = near >= np.arange(len(sites))[:, None]
        first = np.argsort(later, axis=1, kind="stable")[:, :NEIGHBOURS]
        return cls(sites, sites, np.take_along_axis(np.where(later, -1, near), first, axis=1))

    def krige(self, covariance: Covariance, range_: float) -> tuple[np.ndarray, np.ndarray]:
        """The weights of the chosen sites, and the share of the field's variance that they leave."""
        to_point = correlation(covariance, self._to_point / range_)
        between = correlation(covariance, self._between / range_) + _JITTER * self._identity
        weights = np.linalg.solve(between, to_point[..., None])[..., 0]
        return weights, np.maximum(1 - (weights * to_point).sum(axis=1), _JITTER)


@dataclass(frozen=True)
class Root:
    """matrix is R, precision is C⁻¹, and log_determinant is that of C. Both are dense, unless there is a `pattern`."""

    matrix: Any
    precision: Any
    log_determinant: float
    pattern: "Pattern | None" = None

    def condition(self, ratio: float, counts: np.ndarray) -> tuple[Callable[[np.ndarray], np.ndarray], float]:
        """A solver for K = C⁻¹ / ratio + diag(counts), and the log determinant of ratio·C·K."""
        solve: Callable[[np.ndarray], np.ndarray]
        if self.pattern is None:
            lower = np.linalg.cholesky(self.precision / ratio + np.diag(counts))
            solve, pivots = partial(solve_factored, np.asfortranarray(lower)), np.diag(lower) ** 2
        else:
            solve, pivots = self.pattern.factor(self.precision / ratio, counts)
        return solve, self.log_determinant + np.log(ratio * np.abs(pivots)).sum()


class Sites:
    """The distinct locations (J, 2), and `of_row`, which says where each row is."""

    def __init__(self, locations: np.ndarray, covariance: Covariance) -> None:
        self.locations, self.of_row = np.unique(locations, axis=0, return_inverse=True)
        self.covariance = covariance
        self._roots: dict[float, Root] = {}
        # A median, so that a far island does not set the scale.
        self.radius = float(np.median(np.linalg.norm(self.locations - np.median(self.locations, axis=0), axis=1))) or 1
        self._earlier = Neighbourhoods.earlier(self.locations) if len(self) > MAX_EXACT_SITES else None
        if self._earlier is None:
            self._distances = spatial.distance_matrix(self.locations, self.locations)
            return
        # Its compiler is slow to import, and completing a few homes has no use for it.
        from estimation.imputation.pattern import Pattern

        own = np.arange(len(self))[:, None]
        self._columns = np.hstack([own, np.where(self._earlier.absent, own, self._earlier.chosen)])
        self._pattern = Pattern(self._columns)

    def __len__(self) -> int:
        return len(self.locations)

    def root(self, range_: float) -> Root:
        """Kept, since every regression on these sites walks over the same ranges."""
        root = self._roots.get(range_) or self._root(range_)
        if len(self._roots) < min(_MOST_ROOTS, _MOST_ROOT_ROWS / len(self)):
            self._roots[range_] = root
        return root

    def _root(self, range_: float) -> Root:
        size = len(self)
        if self._earlier is None:
            lower = np.linalg.cholesky(correlation(self.covariance, self._distances / range_) + _JITTER * np.eye(size))
            exact = linalg.lapack.dtrtri(lower, lower=True)[0]
            return Root(exact, exact.T @ exact, 2 * np.log(np.diag(lower)).sum())
        weights, variance = self._earlier.krige(self.covariance, range_)
        entries = np.column_stack([np.ones(size), -weights]) / np.sqrt(variance)[:, None]
        starts = np.arange(size + 1) * entries.shape[1]
        matrix = sparse.csr_array((entries.ravel(), self._columns.ravel(), starts), shape=(size, size))
        return Root(matrix, self._pattern.squared(entries), np.log(variance).sum(), self._pattern)

    def total(self, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Each site's sum of `values`, which has a line for each of `rows`."""
        site = self.of_row[rows]
        layout = (
            np.ones(len(site)),
            site,
            np.arange(len(site) + 1),
        )
        return sparse.csc_array(layout, shape=(len(self), len(site))) @ values
