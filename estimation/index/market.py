"""A market's areas, and the larger places that they make up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

LEVELS = ("area", "town", "municipality", "market")


@dataclass(frozen=True)
class Market:
    """`areas` has `households` and, for each level, `<level>_code`. adjacency (J, J) is symmetric and binary.

    A place is any area, town, municipality or the market. The areas are the first J places, in their own order.

    `spans` has the area codes of other sets of areas that prices are placed in, by a code that stands where a town's
    would. They have no figures of their own, so they are not among `places`. Their rows follow those of the places
    in `members` and `shares`, and `locate` finds them.
    """

    areas: pd.DataFrame
    adjacency: sparse.csr_array
    spans: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def with_spans(self, spans: Mapping[str, Sequence[str]]) -> "Market":
        """Areas that are not in this market are left out, and so is a span with none that is."""
        known = set(self.areas["area_code"])
        inside = {code: [area for area in areas if area in known] for code, areas in spans.items()}
        return replace(self, spans={code: areas for code, areas in inside.items() if areas})

    @cached_property
    def households(self) -> np.ndarray:
        """Where none are known at all, every area counts alike."""
        known = self.areas["households"].astype(float).fillna(0).to_numpy()
        return known if known.any() else np.ones(len(known))

    @cached_property
    def places(self) -> pd.MultiIndex:
        pairs = [(level, code) for level in LEVELS for code in self.areas[f"{level}_code"].unique()]
        return pd.MultiIndex.from_tuples(pairs, names=["level", "code"])

    @cached_property
    def _rows(self) -> pd.MultiIndex:
        return pd.MultiIndex.from_tuples([*self.places, *(("town", code) for code in self.spans)])

    def locate(self, levels: pd.Series | str, codes: pd.Series) -> np.ndarray:
        """Each row's position among the places and spans, or −1."""
        levels = np.broadcast_to(np.asarray(levels, object), len(codes))
        return self._rows.get_indexer(pd.MultiIndex.from_arrays([levels, np.asarray(codes, object)]))

    @cached_property
    def members(self) -> sparse.csr_array:
        """(places + spans, J): one where the area lies in the place."""
        rows = [self.locate(level, self.areas[f"{level}_code"]) for level in LEVELS]
        rows.append(len(self.places) + np.repeat(np.arange(len(self.spans)), list(map(len, self.spans.values()))))
        spanned = pd.Index(self.areas["area_code"]).get_indexer(
            [area for areas in self.spans.values() for area in areas]
        )
        columns = np.r_[np.tile(np.arange(len(self.areas)), len(LEVELS)), spanned]
        at = (np.concatenate(rows).astype(np.intp), columns)
        return sparse.csr_array((np.ones(len(columns)), at), shape=(len(self._rows), len(self.areas)))

    @property
    def first_areas(self) -> np.ndarray:
        """One area of each place."""
        return self.members.indices[self.members.indptr[:-1]]

    def around(self, level: str) -> np.ndarray:
        """For each place and span, the place of that level that holds all of it, or −1."""
        of_areas, starts = (
            self.locate(level, self.areas[f"{level}_code"])[self.members.indices],
            self.members.indptr[:-1],
        )
        lowest, highest = np.minimum.reduceat(of_areas, starts), np.maximum.reduceat(of_areas, starts)
        return np.where(lowest == highest, lowest, -1)

    @cached_property
    def inhabited(self) -> np.ndarray:
        """(places,)"""
        return (self.members @ self.households > 0)[: len(self.places)]

    @property
    def wide_places(self) -> np.ndarray:
        """The positions of the market and of its municipalities that have households."""
        return np.flatnonzero(self.places.isin(LEVELS[2:], "level") & self.inhabited)

    @cached_property
    def shares(self) -> sparse.csr_array:
        """(places + spans, J): each area's share of the place's households, or an equal share where it has none."""
        is_empty = self.members @ self.households == 0
        weights = sparse.csr_array(self.members * self.households + self.members * is_empty[:, None])
        weights.eliminate_zeros()
        return sparse.csr_array(weights / weights.sum(axis=1)[:, None])

    def placing(self, rows: pd.DataFrame) -> tuple[np.ndarray, sparse.csr_array]:
        """Each row's position in a table of shares: `shares`, and then a row for each distinct `area_shares`.

        That column is optional. It holds a price's own chances of being in each area, as `code:share code:share`.
        They are passed over where they name an area that is not in this market.
        """
        place = self.locate(rows["resolution"], rows["area_code"])
        which, texts = rows.get("area_shares", pd.Series()).factorize()
        if not len(texts):
            return place, self.shares
        codes, values = np.reshape(" ".join(texts).replace(":", " ").split(), (-1, 2)).T
        text = np.repeat(np.arange(len(texts)), texts.str.count(":"))
        area, share = pd.Index(self.areas["area_code"]).get_indexer(codes), values.astype(float)
        share /= np.bincount(text, share)[text]
        own = sparse.csr_array((share, (text, area.clip(0))), shape=(len(texts), len(self.areas)))
        is_usable = (which >= 0) & (np.bincount(text, area < 0) == 0)[which] & (place >= 0)
        return np.where(is_usable, self.shares.shape[0] + which, place), sparse.vstack([self.shares, own], "csr")

    def shares_of(self, rows: pd.DataFrame) -> sparse.csr_array:
        """(n, J): how each row is spread over the areas."""
        place, shares = self.placing(rows)
        return shares[place]

    def parents(self) -> np.ndarray:
        """The place that each is compared with: its municipality, or the market for a municipality and itself."""
        municipality = self.locate("municipality", self.areas["municipality_code"])[self.first_areas]
        municipality = municipality[: len(self.places)]
        return np.where(self.places.get_level_values("level").isin(LEVELS[:2]), municipality, len(self.places) - 1)

    def typical(
        self, place: np.ndarray, values: sparse.csr_array, shares: sparse.csr_array | None = None
    ) -> sparse.csr_array:
        """Each area's mean of the rows' values (n, k). An area with no row takes the mean of those around it."""
        weights = (self.shares if shares is None else shares)[place].T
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
