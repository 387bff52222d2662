"""Decides which sightings are of one home.

Adverts are taken oldest first, and each joins the one home that it best matches. It is compared with all that is known
of that home, not with one advert of it, so that a vague advert cannot chain two different homes together.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from itertools import groupby

import numpy as np
import pandas as pd

from crawlers.properties.adverts import gather
from crawlers.properties.likeness import relisted, same_offer
from crawlers.properties.profile import Profile

_CANDIDATES = 40
"""Homes remembered for each size or price in a town, which keeps the work linear in the largest estate."""


def identify_homes(sightings: pd.DataFrame) -> pd.Series:
    """A whole number for each row, shared by the rows of one home and rising with the day that it was first seen.

    Takes records with `area_code` and `resolution`, and uses nothing but these rows. A home that is both to let and for
    sale has a number for each.
    """
    if sightings.empty:
        return pd.Series(0, sightings.index, "int64")
    if "kind" in sightings and (to_let := (sightings["kind"] == "rent").to_numpy()).any():
        # Slow to import, and this module is loaded with the stages.
        from crawlers.properties.rooms import identify_rooms

        numbers = np.empty(len(sightings), "int64")
        numbers[~to_let] = identify_homes(sightings[~to_let])
        numbers[to_let] = identify_rooms(sightings[to_let]) + numbers[~to_let].max(initial=-1) + 1
        return pd.Series(numbers, sightings.index)
    adverts, profiles = gather(sightings)
    homes = []
    for _, town in groupby(sorted(profiles, key=lambda profile: profile.town), lambda profile: profile.town):
        found = list(town)
        # The second pass joins homes that only their later adverts showed to be one.
        for rule in (same_offer, same_offer, relisted):
            found = _merge(found, rule)
        homes += found
    numbers = np.empty(len(profiles), "int64")
    for number, home in enumerate(sorted(homes, key=_first_seen_order)):
        numbers[home.adverts] = number
    return pd.Series(numbers[adverts], sightings.index)


def _first_seen_order(profile: Profile) -> tuple[int, int]:
    return profile.first, profile.adverts[0]


def _merge(profiles: list[Profile], rule: Callable[[Profile, Profile], float]) -> list[Profile]:
    homes: list[Profile] = []
    blocks: dict[tuple[str, float], deque[int]] = defaultdict(lambda: deque(maxlen=_CANDIDATES))
    for profile in sorted(profiles, key=_first_seen_order):
        keys = set(_keys(profile))
        candidates = {number for key in keys if key in blocks for number in blocks[key]}
        score, number = max(((rule(homes[number], profile), number) for number in candidates), default=(0, 0))
        if score > 0:
            homes[number].absorb(profile)
        else:
            number = len(homes)
            homes.append(profile)
        for key in keys:
            if number not in blocks[key]:
                blocks[key].append(number)
    return homes


def _keys(profile: Profile) -> Iterator[tuple[str, float]]:
    """A profile's blocking keys. Two that a rule would merge share a price, or a size exactly or to the whole m²."""
    yield from (("price", price) for price in profile.prices)
    for name, sizes in (("floor", profile.floor_m2), ("land", profile.land_m2)):
        for size in sizes:
            yield from ((name, size), (f"whole {name}", int(size)), (f"whole {name}", int(size + 0.5)))
