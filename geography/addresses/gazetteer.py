"""Which census areas each of Japan Post's towns lies in, where the census calls them something else.

Addresses follow Japan Post. The census follows whatever each municipality uses to organise its enumerators: it drops
a former municipality, adds a district, or cuts a town into neighbourhoods. So each area is given to the postal town
that best explains its name, and a town is the areas that it was given.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from geography.addresses.census_names import CensusName, census_names, find_districts, without_ending
from geography.addresses.former import FormerExtents, former_municipalities, possible_splits, territories
from geography.addresses.placement import CensusArea
from geography.postal import PostalMunicipality
from geography.spelling import fold, rough_name

_SIDES = "東西南北上中下"
_PIECE = re.compile(rf"[{_SIDES}甲乙丙丁]?[部区組]?|第?[0-9一二三四五六七八九十]+[部区組]?")
LETTERS = "甲乙丙丁戊己庚辛壬癸イロハホヘト"
_AFTER_A_MUNICIPALITY = re.compile("^..+?[町村]")
_KANA = re.compile("[ァ-ヶー]+")
# The digits of a postal code that neighbouring towns share.
_ZONE_DIGITS = 5


class Gazetteer:
    """One municipality's postal towns and census areas. Names are as `rough_name` gives, and rows index `names`.

    `towns` has the rows of each postal town, and `formers` those of each former municipality. `certain` has the
    postal town of each row that was given to one for certain.
    """

    def __init__(self, areas: Sequence[CensusArea], postal: PostalMunicipality) -> None:
        self.names = census_names(areas)
        self.postal = postal
        self.spellings: dict[str, list[str]] = defaultdict(list)
        for name in postal.towns:
            self.spellings[rough_name(name)].append(name)
        self.towns: dict[str, list[int]] = defaultdict(list)
        self.formers: dict[str, list[int]] = {}
        self.certain: dict[int, str] = {}

        self._plain = {name.whole for name in self.names if not name.oaza}
        missing = self.spellings.keys() - {name.whole for name in self.names}
        splits = possible_splits(self.spellings, missing)
        endings = {name[len(start) :] for name, starts in splits.items() for start in starts}
        find_districts(self.names, self.spellings, set(map(without_ending, {*self.spellings, *endings})))
        census = {text for name in self.names for text in (*name.texts, name.start)}
        self.former_of = former_municipalities(splits, self.spellings, set(map(without_ending, census)))

        # What the census may call each postal town.
        self._claims: dict[str, list[str]] = defaultdict(list)
        for town in self.spellings:
            self._claims[town].append(town)
        for town, former in self.former_of.items():
            self._claims[town[len(former) :]].append(town)
        self._loose_claims: dict[str, list[str]] = defaultdict(list)
        for text, towns in self._claims.items():
            self._loose_claims[without_ending(text)] += [t for t in towns if text not in census or t in missing]
        self._assign_areas(missing)
        self._drop_namesakes()
        self._find_leftovers(sorted(missing - self.towns.keys()))

    def areas(self, rows: Sequence[int]) -> list[CensusArea]:
        return [self.names[row].area for row in sorted(set(rows))]

    @cached_property
    def in_order(self) -> list[str]:
        return sorted(self.spellings)

    @cached_property
    def groups(self) -> dict[str, list[int]]:
        """The rows of each town code."""
        groups = defaultdict(list)
        for row, name in enumerate(self.names):
            groups[name.group].append(row)
        return groups

    @cached_property
    def towns_in_group(self) -> dict[str, set[str]]:
        towns = defaultdict(set)
        for town, rows in self.towns.items():
            for row in rows:
                towns[self.names[row].group].add(town)
        return towns

    @cached_property
    def zones(self) -> dict[str, list[str]]:
        """The postal towns of each `zone`."""
        zones = defaultdict(list)
        for town in self.spellings:
            zones[self.zone(town)].append(town)
        return zones

    def _claim(self, name: CensusName, missing: set[str]) -> tuple[list[str], bool]:
        """The postal towns that may hold an area, and whether it bears their whole name."""
        texts = [text for text in name.texts if text]
        if name.oaza in self._claims and name.whole in self._plain:
            # 浪館字前田 is in 浪館, where 浪館前田 is a town beside it.
            texts.remove(name.whole)
        for text in texts:
            if towns := self._claims.get(text):
                return towns, True
        for text in texts:
            if towns := self._loose_claims.get(without_ending(text)):
                return towns, True
        text = name.rest if name.in_district else name.whole
        for end in range(len(text) - 1, 0, -1):
            start = text[:end]
            # A name of one character starts many others by chance.
            if end > 1 or start == name.start or (name.in_district and _PIECE.fullmatch(text[end:])):
                towns = self._claims.get(start, [])
                if not towns and _PIECE.fullmatch(text[end:]):
                    towns = self._loose_claims.get(start, [])
                if towns:
                    return [town for town in towns if town in missing or name.in_district], False
        return [], False

    def _assign_areas(self, missing: set[str]) -> None:
        """Give each area to the postal town that claims it, choosing among former municipalities by location."""
        claims = [self._claim(name, missing) for name in self.names]
        by_former = [{self.former_of.get(town, ""): town for town in reversed(towns)} for towns, _ in claims]
        extents = FormerExtents(self.names, by_former) if self.former_of else None
        namesakes = defaultdict(list)
        for row, (towns, _) in enumerate(claims):
            namesakes[tuple(towns)].append(row)
        owners: list[str | None] = []
        for row, ((towns, is_whole), claimants) in enumerate(zip(claims, by_former, strict=True)):
            owner = "" if claimants else None
            if extents and claimants.keys() - {""}:
                owner = extents.owner(row, claimants, namesakes[tuple(towns)])
            owners.append(owner)
            if owner is not None:
                self.towns[claimants[owner]].append(row)
                # What the census itself calls a 大字 is in that 大字, whatever else it is called.
                name = self.names[row]
                if is_whole and not (name.in_district and name.area.area_name.startswith("大字")):
                    self.certain[row] = claimants[owner]
        self.formers = territories(owners)
        starts = defaultdict(list)
        for row, name in enumerate(self.names):
            starts[name.start].append(row)
        for start, rows in starts.items():
            towns = [town for town in self._claims.get(start, ()) if town in missing]
            is_oaza = self.names[rows[0]].area.area_name.startswith("大字")
            if len(towns) == 1 and self.names[rows[0]].in_district and (is_oaza or towns[0] not in self.towns):
                self.towns[towns[0]] += rows

    def _drop_namesakes(self) -> None:
        """Drop neighbourhoods that are only named like a town far away, as the postal codes show."""
        towns_in = defaultdict(set)
        for row, town in self.certain.items():
            if self.names[row].in_district:
                towns_in[self.names[row].group].add(town)
        for town in {town for towns in towns_in.values() for town in towns}:
            zone, rows = self.zone(town), self.towns[town]
            others = {row: towns_in.get(self.names[row].group, set()) - {town} for row in rows}
            beside = {row: set(map(self.zone, towns)) for row, towns in others.items() if len(towns) > 1}
            # Where no district is of the town's own zone, one of the next will do.
            digits = _ZONE_DIGITS if any(zone in zones for zones in beside.values()) else _ZONE_DIGITS - 2
            for row, zones in beside.items():
                if zone[:digits] not in {other[:digits] for other in zones}:
                    rows.remove(row)
                    self.certain.pop(row, None)
            if not rows:
                del self.towns[town]

    def _find_leftovers(self, towns: Sequence[str]) -> None:
        """Try weaker likenesses of name for the postal towns that still have no area."""
        free = [row for row, name in enumerate(self.names) if name.whole not in self._claims] if towns else []
        by_last = defaultdict(list)
        for row in free:
            by_last[without_ending(self.names[row].whole)[-1:]].append(row)
        with_kana = [row for row in free if row not in self.certain and _KANA.search(self.names[row].whole)]
        for town in towns:
            former = self.former_of.get(town, "")
            own = without_ending(town[len(former) :])
            within = set(self.formers.get(former, ())) if former else None
            rows = [row for row in by_last.get(own[-1], ()) if within is None or row in within]
            found = (
                self._renamed_chome(town)
                or self._lettered(town)
                or self._halves(own, rows)
                or self._behind_a_name(town, own, rows)
                or list(self._read_alike(town, with_kana))
            )
            if found:
                self.towns[town] = found
        # 箱崎 as 伊達町箱崎字沼頭, where the census keeps a former municipality that addresses have dropped.
        for row, name in enumerate(self.names):
            town = _AFTER_A_MUNICIPALITY.sub("", name.oaza)
            if town in towns and name.oaza not in self.spellings and row not in self.certain:
                self.towns[town].append(row)

    def _renamed_chome(self, town: str) -> list[int]:
        """天山町一丁目 is 天山一丁目, where Japan Post has chōme in 天山 and none in 天山町."""
        other = town.removesuffix("町") if town.endswith("町") else f"{town}町"
        if not self._has_chome(town) or self._has_chome(other):
            return []
        return [row for row in self.towns.get(other, ()) if self.names[row].has_chome]

    def _has_chome(self, town: str) -> bool:
        return not self.postal.with_chome.isdisjoint(self.spellings.get(town, ()))

    def _lettered(self, town: str) -> list[int]:
        """古川 as 古川甲 and 古川乙."""
        return [row for letter in LETTERS for row in self.towns.get(town + letter, ())]

    def _halves(self, town: str, rows: Sequence[int]) -> list[int]:
        """平尾 as 北平尾 and 南平尾, which Japan Post does not know."""
        sides = {}
        for row in rows:
            name = self.names[row]
            text = without_ending(name.rest if name.in_district else name.whole)
            if text[1:] == town and text[0] in _SIDES and row not in self.certain:
                sides[row] = text[0]
        return list(sides) if len(set(sides.values())) > 1 else []

    def _behind_a_name(self, town: str, own: str, rows: Sequence[int]) -> list[int]:
        """新福寺 as 大字結城新福寺. A 小字 may share a town's name by chance, so the postal codes must be close too."""
        found = defaultdict(list)
        for row in rows:
            name = self.names[row]
            start = without_ending(name.whole).removesuffix(own)
            if len(own) < 2 or not without_ending(name.whole).endswith(own) or start in _SIDES:
                continue
            is_oaza = name.area.area_name.startswith("大字")
            is_a_name = len(start) > 1 or is_oaza or start in self.spellings or start == name.start
            if is_a_name and (name.has_chome or not name.oaza):
                found[start].append(row)
        near = [rows for start, rows in found.items() if self._is_near(town, start, rows)]
        return near[0] if len(near) == 1 else []

    def _is_near(self, town: str, start: str, rows: Sequence[int]) -> bool:
        if start in self.spellings:
            return self.zone(start) == self.zone(town)
        groups = {self.names[row].group for row in rows}
        beside = {other for row, other in self.certain.items() if self.names[row].group in groups}
        if beside:
            return self.zone(town) in map(self.zone, beside)
        return all(self.names[row].start == start for row in rows) or any(
            other.startswith(start) and self.zone(other) == self.zone(town) for other in self.spellings
        )

    def zone(self, town: str) -> str:
        """The first digits of a town's postal code, which its neighbours share."""
        return self.postal.postcodes[self.spellings[town][0]][:_ZONE_DIGITS]

    def _read_alike(self, town: str, rows: Sequence[int]) -> Iterator[int]:
        """宮みらい as みやみらい: the census has kana for some of the kanji, and they are the town's reading."""
        reading = rough_name(fold(self.postal.towns[self.spellings[town][0]]))
        for row in rows:
            whole = self.names[row].whole
            if whole[:1] == town[:1] or whole[-1:] == town[-1:] or whole == reading:
                as_read, as_written = re.sub("[^ァ-ヶ]+", ".+", whole), ".+".join(map(re.escape, _KANA.split(whole)))
                if re.fullmatch(as_read, reading) and re.fullmatch(as_written, town):
                    yield row
