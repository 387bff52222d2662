"""Where a town must lie that Japan Post lists and the census does not: it is newer, or its area bears another name.

Towns whose postal codes differ only in the last digit are on one delivery round, and lie together. The missing town
is therefore in one of their areas or close to one. Their areas alone are not enough: it is outside them half the time.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

import numpy as np
import shapely

from geography.addresses.census_names import without_ending
from geography.addresses.ground import GAP_DEGREES, Ground
from geography.addresses.placement import CensusArea
from geography.postal import PostalMunicipality

VICINITY_NOTE = "the census does not name this town, which lies among these areas by its postal code"
_ROUND_DIGITS, _DISTRICT_DIGITS = 6, 5
# Any more says little that the municipality does not.
_LARGEST_SHARE = 2 / 3
_MOST_AREAS = 150
_MOST_GAPS = 0.03


class Vicinities:
    """Narrows down one municipality's missing towns. `towns` has the areas of those that were found, by folded name."""

    def __init__(
        self,
        areas: Sequence[CensusArea],
        ground: Ground,
        postal: PostalMunicipality,
        towns: Mapping[str, Collection[CensusArea]],
    ) -> None:
        self._areas, self._ground, self._postal = areas, ground, postal
        self._positions = ground.positions(areas)
        self._shapes, self._households = ground.shapes[self._positions], ground.households[self._positions] + 1
        row_of = {area: row for row, area in enumerate(areas)}
        self._towns = {name: {row_of[area] for area in found} for name, found in towns.items()}
        self._named = set[int]().union(*self._towns.values())
        self._by_code = defaultdict(set)
        for name in towns:
            for code in postal.all_postcodes[name]:
                self._by_code[code[:_ROUND_DIGITS]].add(name)
                self._by_code[code[:_DISTRICT_DIGITS]].add(name)
        self._found: dict[str, list[CensusArea]] = {}

    def around(self, town: str) -> list[CensusArea]:
        """The areas that hold a postal town, or none if it cannot be narrowed down."""
        if town not in self._found:
            self._found[town] = [self._areas[row] for row in sorted(self._rows_around(town))]
        return self._found[town]

    def _rows_around(self, town: str) -> set[int]:
        district = self._sharing(town, _DISTRICT_DIGITS)
        # A code that ends in 00 is on no round.
        is_on_round = not any(code.endswith("00") for code in self._postal.all_postcodes[town])
        neighbours = (is_on_round and self._sharing(town, _ROUND_DIGITS)) or district
        # 坂田東 may have been cut out of 坂田 and given a code of another round.
        kin = [other for other in district if _are_kin(town, other)]
        rows = set[int]().union(*(self._towns[other] for other in (*neighbours, *kin)))
        if not rows:
            return set()
        # Areas named for neighbourhoods belong to no postal town, so any run of them may be this one.
        edge, beside = set(rows), set(rows)
        while edge:
            touching = self._touching(edge)
            beside |= touching
            edge = touching - self._named - rows
            rows |= edge
        # A large town may reach past the next areas, or be counted as more pieces of a neighbour.
        further = self._touching(beside - rows) | beside
        codes = {self._areas[row].town_code for row in beside}
        whole = {row for row, area in enumerate(self._areas) if area.town_code in codes}
        widest = next(filter(self._is_informative, (further | whole, further, whole)), None)
        return widest if widest and not self._may_be_left_out(rows) else set()

    def _is_informative(self, rows: Collection[int]) -> bool:
        share = self._households[list(rows)].sum() / self._households.sum()
        return 1 < len(rows) <= _MOST_AREAS and share <= _LARGEST_SHARE

    def _sharing(self, town: str, digits: int) -> list[str]:
        return [other for code in self._postal.all_postcodes[town] for other in self._by_code.get(code[:digits], ())]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self._shapes)

    def _touching(self, rows: Collection[int]) -> set[int]:
        return set(self._tree.query(self._shapes[list(rows)], "dwithin", GAP_DEGREES)[1].tolist())

    @cached_property
    def _gaps(self) -> tuple[np.ndarray, np.ndarray]:
        return self._ground.gaps(self._positions)

    def _may_be_left_out(self, rows: Collection[int]) -> bool:
        """Whether the file has a gap among these areas, or many anywhere. The town's own area may have been there."""
        triples, is_bare = self._gaps
        is_among = np.isin(triples, self._positions[list(rows)]).sum(axis=1) > 1
        return bool((is_bare & is_among).any() or is_bare.sum() > max(_MOST_GAPS * len(is_bare), 1))


def _are_kin(town: str, other: str) -> bool:
    short, long = sorted(map(without_ending, (town, other)), key=len)
    return len(short) > 1 and short in long
