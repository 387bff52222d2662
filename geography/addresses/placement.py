"""The answer to "where is this?"."""

from collections.abc import Iterable
from typing import NamedTuple

SPAN_SEPARATOR = "+"


def span_code(area_codes: Iterable[str]) -> str:
    """The code of a span: several areas that are not one town of the census. It lists them, so it needs no table."""
    return SPAN_SEPARATOR.join(sorted(area_codes))


class Placement(NamedTuple):
    """`area_code` is the code of the area, the town or the municipality, as `resolution` says, and empty for `none`.

    At `town` resolution `area_name` is the name that the possible areas share, and the code is a `span_code` if they
    are not one town. `note` says why a placement is coarser than one area, or what had to be assumed.
    """

    area_code: str = ""
    resolution: str = "none"
    note: str = ""
    municipality_code: str = ""
    municipality: str = ""
    area_name: str = ""

    def noting(self, note: str) -> "Placement":
        area_code, resolution, earlier, municipality_code, municipality, area_name = self
        note = f"{earlier}; {note}" if earlier else note
        return Placement(area_code, resolution, note, municipality_code, municipality, area_name)


class CensusArea(NamedTuple):
    """The columns of the areas table that address matching reads."""

    area_code: str
    area_name: str
    town_code: str
    town_name: str
    municipality_code: str
    municipality: str
    prefecture: str
    lon: float = 0.0
    lat: float = 0.0

    def as_area(self) -> Placement:
        return Placement(self.area_code, "area", "", self.municipality_code, self.municipality, self.area_name)

    def as_town(self, name: str) -> Placement:
        return Placement(self.town_code, "town", "", self.municipality_code, self.municipality, name)

    def as_municipality(self) -> Placement:
        return Placement(self.municipality_code, "municipality", "", self.municipality_code, self.municipality)
