"""All that is known of one advert, or of the adverts merged so far into one home."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["used_house", "new_house", "condo", "land"]
Spell = tuple[int, int]
"""The first and last day, both counted from 1970."""


@dataclass(slots=True)
class Profile:
    """Each set holds every value that was advertised, and is empty where none was.

    `town` numbers the town and property type; nothing merges across two. `built` holds (year, month or 0), and
    `numbers` the figures of each address that follow the town's name. `prices` says when each price was asked.
    """

    adverts: list[int]
    town: int
    kind: Kind
    first: int
    last: int
    floor_m2: set[float]
    land_m2: set[float]
    built: set[tuple[int, int]]
    storeys: set[float]
    numbers: set[tuple[int, ...]]
    prices: dict[float, Spell]

    def absorb(self, other: "Profile") -> None:
        self.adverts += other.adverts
        self.first, self.last = min(self.first, other.first), max(self.last, other.last)
        self.floor_m2 |= other.floor_m2
        self.land_m2 |= other.land_m2
        self.built |= other.built
        self.storeys |= other.storeys
        self.numbers |= other.numbers
        for price, spell in other.prices.items():
            self.ask(price, spell)

    def ask(self, price: float, spell: Spell) -> None:
        known = self.prices.get(price, spell)
        self.prices[price] = min(known[0], spell[0]), max(known[1], spell[1])

    @property
    def first_price(self) -> float:
        return min(self.prices, key=lambda price: (self.prices[price][0], -price))

    @property
    def last_price(self) -> float:
        return max(self.prices, key=lambda price: (self.prices[price][1], -price))
