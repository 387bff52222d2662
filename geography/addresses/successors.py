"""Municipalities that are newer than the loaded census, as the areas of those that they replaced."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from geography.addresses.placement import CensusArea
from geography.postal import PostalMunicipality, postal_prefecture
from geography.spelling import fold

_CITY = re.compile(".+市(?=.+区$)")
_COUNTY = re.compile("^.+?郡(?=.+[町村]$)")
_FEWEST_TOWNS = 3


def successors(members: Mapping[str, Sequence[CensusArea]]) -> dict[str, dict[str, list[CensusArea]]]:
    """For each loaded municipality that is no more, the codes of today's that took it over, with the areas of each.

    A town that became a city kept its name. Wards that were redrawn, and a town that joined a neighbour, are traced
    by where Japan Post has their towns now.
    """
    found = {}
    for code, areas in members.items():
        current = postal_prefecture(code[:2])
        if current and code not in current:
            found[code] = _heirs(areas, current)
    return found


def _heirs(areas: Sequence[CensusArea], current: Mapping[str, PostalMunicipality]) -> dict[str, list[CensusArea]]:
    name = _COUNTY.sub("", areas[0].municipality)
    if same := [code for code, other in current.items() if other.name in (name, f"{name[:-1]}市")]:
        return {same[0]: list(areas)}
    city = _CITY.match(name)
    candidates = {code: other for code, other in current.items() if not city or other.name.startswith(city[0])}
    stem = fold(name[:-1])
    holders = {}
    for town in {area.town_name for area in areas}:
        spellings = [start + fold(town) for start in ("", stem, f"{stem}町")]
        holders[town] = [code for code, other in candidates.items() if any(one in other.towns for one in spellings)]
    votes = Counter(codes[0] for codes in holders.values() if len(codes) == 1)
    # Towns of one name are common, so a few in another municipality prove nothing.
    needed = max(_FEWEST_TOWNS, len(holders) / (10 if city else 3))
    heirs = [code for code, count in votes.items() if count >= needed]
    if not heirs and city:
        heirs = list(candidates)
    shares = defaultdict(list)
    for area in areas:
        for code in [code for code in holders[area.town_name] if code in heirs] or heirs:
            shares[code].append(area)
    return dict(shares)
