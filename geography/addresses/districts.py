"""Names that cover several towns: a school district, a former municipality, or the land outside every 大字."""

import re
from collections import defaultdict
from collections.abc import Sequence

from geography.addresses.census_names import without_ending
from geography.addresses.former import MUNICIPAL_ENDINGS
from geography.addresses.gazetteer import Gazetteer
from geography.addresses.placement import CensusArea
from geography.towns import KYOTO_CITY, UNNAMED

_SCHOOL_DISTRICT = re.compile("(.+?)(?:元?学区|校区|地区)")
_FEWEST_NEIGHBOURHOODS = 3


def district_called(name: str, gazetteer: Gazetteer) -> list[CensusArea]:
    """The areas under a rough name that is no town of the census."""
    names = gazetteer.names
    if found := _SCHOOL_DISTRICT.fullmatch(name):
        return _school_district(found[1], gazetteer)
    if former := next((one for one in (name, without_ending(name), f"{name}町") if one in gazetteer.formers), None):
        rows = gazetteer.formers[former] + _starting(former, gazetteer)
        if name in gazetteer.spellings:
            # To Japan Post, the name alone is the part of it that has no other.
            rows = [row for row in rows if row not in gazetteer.certain] or rows
        return gazetteer.areas(rows)
    is_municipal = len(name) > 2 and name.endswith(MUNICIPAL_ENDINGS)
    if name in gazetteer.spellings and not (is_municipal and is_parent(name, gazetteer)):
        return []
    rows = _starting(name, gazetteer)
    if len(name) == 1:
        rows = [row for row in rows if names[row].start == name]
    towns = {names[row].whole for row in rows}
    return gazetteer.areas(rows) if len(towns) > (0 if is_municipal else 1) else []


def former_starting(name: str, gazetteer: Gazetteer) -> str:
    """The longest start of a rough name that is a former municipality, whether the census keeps it or not."""
    for end in range(len(name) - 1, 1, -1):
        start = name[:end]
        if start in gazetteer.formers or (
            end > 2 and start.endswith(MUNICIPAL_ENDINGS) and is_parent(start, gazetteer)
        ):
            return start
    return ""


def is_parent(name: str, gazetteer: Gazetteer) -> bool:
    """Whether several of Japan Post's towns go on from this name."""
    return sum(town.startswith(name) and town != name for town in gazetteer.spellings) > 1


def _starting(name: str, gazetteer: Gazetteer) -> list[int]:
    rows = [row for row, other in enumerate(gazetteer.names) if other.whole.startswith(name)]
    return rows + [row for town, found in gazetteer.towns.items() if town.startswith(name) for row in found]


def _school_district(name: str, gazetteer: Gazetteer) -> list[CensusArea]:
    """The town code whose names all start with it. 九条 is not 九条塔南, if it has a code of its own."""
    groups = defaultdict(list)
    for row, other in enumerate(gazetteer.names):
        groups[other.group].append(row)
    names = gazetteer.names
    found = [rows for rows in groups.values() if all(names[row].whole.startswith(name) for row in rows)]
    found = [rows for rows in found if any(names[row].start == name for row in rows)] or found * (len(found) == 1)
    return gazetteer.areas([row for rows in found for row in rows])


def outside_every_oaza(areas: Sequence[CensusArea], gazetteer: Gazetteer) -> list[CensusArea]:
    """What MLIT calls (大字なし). The census leaves such land unnamed, or names it by 字 or by neighbourhoods alone."""
    if len(gazetteer.spellings) < 2:
        return list(areas)
    by_aza = {name.group for name in gazetteer.names if name.area.area_name.startswith("字")}
    in_a_town = {row for rows in gazetteer.towns.values() for row in rows}
    groups = defaultdict(list)
    for row, name in enumerate(gazetteer.names):
        if name.area.area_name.startswith("字") or not (name.has_chome or "字" in name.area.area_name):
            groups[name.group].append(row)
    rows = [row for group in by_aza for row in groups[group]]
    for members in () if by_aza else groups.values():
        names = [gazetteer.names[row] for row in members]
        is_one_town = any(name.start in gazetteer.spellings or name.start in gazetteer.formers for name in names)
        is_one_town |= in_a_town.issuperset(members) and any(name.start and not name.in_district for name in names)
        if len({name.whole for name in names}) >= _FEWEST_NEIGHBOURHOODS and not is_one_town:
            rows += members
    return sorted([*gazetteer.areas(rows), *(area for area in areas if area.area_name == UNNAMED)])


def pooled_with(town: str, gazetteer: Gazetteer) -> list[CensusArea]:
    """Where a postal town that the census does not name must lie, if the census pools towns there.

    Some municipalities give one town code to many towns, and name each area after just one of those in it. The
    answer is then the areas of such codes that serve the town's postal district.
    """
    # Kyoto's school districts hold many towns too, but every one of them is named.
    if town not in gazetteer.spellings or not gazetteer.names or gazetteer.names[0].group.startswith(KYOTO_CITY):
        return []
    zone = [other for other in gazetteer.spellings if gazetteer.zone(other) == gazetteer.zone(town)]
    towns_in = defaultdict(set)
    for other, rows in gazetteer.towns.items():
        for row in rows:
            towns_in[gazetteer.names[row].group].add(other)
    rows = [row for other in zone for row in gazetteer.towns.get(other, ())]
    pooled = {
        gazetteer.names[row].group
        for row in rows
        if len(towns_in[gazetteer.names[row].group]) >= _FEWEST_NEIGHBOURHOODS
    }
    if not pooled or 2 * sum(gazetteer.names[row].group in pooled for row in rows) < len(rows):
        return []
    areas = gazetteer.areas(rows + [row for row, name in enumerate(gazetteer.names) if name.group in pooled])
    return areas if len(areas) < len(gazetteer.names) else []
