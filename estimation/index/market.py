"""A market's areas, and the larger places that they make up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

LEVELS = ("area", "town", "municipality", "market")


@dataclass(frozen=True)
class Market:
    """`areas` has `households` and, for each level, `<level>_code`. adjacency (J, J) is symmetric and binary.

    A place is any area, town, municipality or the market. The areas are the first J places, in their own order.
    """

    areas: pd.DataFrame
    adjacency: sparse.csr_array

    @cached_property
    def households(self) -> np.ndarray:
        """Where none are known at all, every area counts alike."""
        known = self.areas["households"].astype(float).fillna(0).to_numpy()
        return known if known.any() else np.ones(len(known))

    @cached_property
    def places(self) -> pd.MultiIndex:
        pairs = [(level, code) for level in LEVELS for code in self.areas[f"{level}_code"].unique()]
        return pd.MultiIndex.from_tuples(pairs, names=["level", "code"])

    def locate(self, levels: pd.Series | str, codes: pd.Series) -> np.ndarray:
        """Each row's position among the places, or −1."""
        levels = np.broadcast_to(np.asarray(levels, object), len(codes))
        return self.places.get_indexer(pd.MultiIndex.from_arrays([levels, np.asarray(codes, object)]))

    @cached_property
    def members(self) -> sparse.csr_array:
        """(places, J): one where the area lies in the place."""
        rows = np.concatenate([self.locate(level, self.areas[f"{level}_code"]) for level in LEVELS])
        columns = np.tile(np.arange(len(self.areas)), len(LEVELS))
        return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(self.places), len(self.areas)))

    @property
    def first_areas(self) -> np.ndarray:
        """One area of each place."""
        return self.members.indices[self.members.indptr[:-1]]

    @cached_property
    def inhabited(self) -> np.ndarray:
        return self.members @ self.households > 0

    @cached_property
    def shares(self) -> sparse.csr_array:
        """(places, J): each area's share of the place's households, or an equal share where it has none."""
        weights = sparse.csr_array(self.members * self.households + self.members * ~self.inhabited[:, None])
        weights.eliminate_zeros()
        return sparse.csr_array(weights / weights.sum(axis=1)[:, None])

    def parents(self) -> np.ndarray:
        """The place that each is compared with: its municipality, or the market for a municipality and itself."""
        municipality = self.locate("municipality", self.areas["municipality_code"])[self.first_areas]
        return np.where(self.places.get_level_values("level").isin(LEVELS[:2]), municipality, len(self.places) - 1)

    def typical(self, place: np.ndarray, values: sparse.csr_array) -> sparse.csr_array:
        """Each area's mean of the rows' values (n, k). An area with no row takes the mean of those around it."""
        weights = self.shares[place].T
        counts = weights.sum(axis=1)
        means = sparse.csr_array(sparse.diags_array(1 / np.maximum(counts, 1e-12)) @ (weights @ values))
        known = counts > 0
        while (reached := ~known & (self.adjacency @ known.astype(float) > 0)).any():
            scale = reached / np.maximum(self.adjacency @ known.astype(float), 1)
            means += sparse.diags_array(scale) @ self.adjacency @ means
            known |= reached
        if not known.all():
            means += sparse.csr_array(~known[:, None] * 1.0) @ sparse.csr_array(values.mean(axis=0)[None])
        return means
