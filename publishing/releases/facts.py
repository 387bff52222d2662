"""What the operator knows of the areas apart from prices. It comes from their files, and is in no release."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

Basis = Literal["area", "town", "municipality", "share", "highest", "largest"]
"""The place that a table's row is about, or how polygons were reduced to one value."""


class Finding(NamedTuple):
    value: float | str
    basis: Basis = "area"


@dataclass(frozen=True)
class Fact:
    """One thing known about areas, such as flood depth.

    Texts are by language. `findings` is by area code, all numbers or all words. Any other area is unknown.
    """

    name: str
    title: Mapping[str, str]
    unit: Mapping[str, str]
    note: Mapping[str, str]
    credit: Mapping[str, str]
    date: str
    findings: Mapping[str, Finding]

    @property
    def layer_name(self) -> str:
        return f"fact-{self.name}"
