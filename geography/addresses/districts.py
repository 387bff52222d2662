"""Names that cover several towns: a school district, a former municipality, or the land outside every 大字."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence

from geography.addresses.census_names import without_ending
from geography.addresses.former import MUNICIPAL_ENDINGS
from geography.addresses.gazetteer import LETTERS, Gazetteer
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
    # 福武 is 福武甲 and 福武乙, of which the census may name only the one that is lived in.
    lettered = [row for row in rows if names[row].whole[:-1] == name and names[row].whole[-1] in LETTERS]
    if lettered and (len(name) == 1 or set(lettered) == set(rows)):
        return gazetteer.areas(lettered)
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


def group_behind_former(name: str, gazetteer: Gazetteer) -> list[CensusArea]:
    """The town code whose names all start with what follows a former municipality: 多比良港町 is in 国見町多比良."""
    starts = [name[:end] for end in range(2, len(name) - 1) if is_parent(name[:end], gazetteer)]
    for start in starts:
        town = without_ending(name[len(start) :])
        groups = _groups_starting(town, gazetteer) if len(town) > 1 else []
        rows = [row for group in groups for row in group]
        if len(groups) != 1 or len({gazetteer.names[row].whole for row in rows}) < 2:
            continue
        # The name may be that of a town in another part of the municipality too.
        holders = [other for other, found in gazetteer.towns.items() if not set(found).isdisjoint(rows)]
        rivals = [other for other in gazetteer.spellings if town in other]
        if all(other.startswith(start) for other in (*holders, *rivals)):
            return gazetteer.areas(rows)
    return []


def is_parent(name: str, gazetteer: Gazetteer) -> bool:
    """Whether several of Japan Post's towns go on from this name."""
    after = bisect_right(gazetteer.in_order, name)
    return sum(town.startswith(name) for town in gazetteer.in_order[after : after + 2]) > 1


def _starting(name: str, gazetteer: Gazetteer) -> list[int]:
    rows = [row for row, other in enumerate(gazetteer.names) if other.whole.startswith(name)]
    return rows + [row for town, found in gazetteer.towns.items() if town.startswith(name) for row in found]


def _groups_starting(name: str, gazetteer: Gazetteer) -> list[list[int]]:
    return [
        rows for rows in gazetteer.groups.values() if all(gazetteer.names[row].whole.startswith(name) for row in rows)
    ]


def _school_district(name: str, gazetteer: Gazetteer) -> list[CensusArea]:
    """The town code whose names all start with it. 九条 is not 九条塔南, if it has a code of its own."""
    names, found = gazetteer.names, _groups_starting(name, gazetteer)
    if len(found) > 1:
        found = [rows for rows in found if any(names[row].start == name for row in rows)]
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
    if not by_aza:
        for members in groups.values():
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
    zone, towns_in = gazetteer.zones[gazetteer.zone(town)], gazetteer.towns_in_group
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
