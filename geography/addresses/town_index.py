"""Finding the town at the start of the part of an address that follows its municipality."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from geography.addresses.census_names import GROUP_DIGITS, without_ending
from geography.addresses.districts import (
    district_called,
    former_starting,
    group_behind_former,
    outside_every_oaza,
    pooled_with,
)
from geography.addresses.gazetteer import LETTERS, Gazetteer
from geography.addresses.ground import Ground
from geography.addresses.placement import CensusArea, Placement
from geography.addresses.prefixes import PrefixTable
from geography.addresses.town import Town, ends_name
from geography.addresses.town_names import TownNames
from geography.addresses.vicinity import VICINITY_NOTE, Vicinities
from geography.postal import HOKKAIDO, PostalMunicipality
from geography.spelling import KANJI_DIGITS, NUMBER, fold, loosen, numeral_spellings, rough_name
from geography.towns import KYOTO_CITY

# The name runs up to the first number that is not itself part of a name.
_NAME = re.compile(
    rf"(?:[{KANJI_DIGITS}]+丁目)?(?:[0-9]+(?:[条線]|番[町丁])|(?![{KANJI_DIGITS}]+(?:丁目|地割))[^-0-9(\[【※])*"
)
_ENDS_LIKE_A_TOWN = re.compile(r"(?:[町丘岡台通]|団地|タウン|駅前|中央|通リ|^[東西南北中上下新元本])$")
_WRITTEN_BREAK = re.compile(r"\s+|[大小]?字")
_LAST_AZA = re.compile(r".*(?<!大)字(\S[^\s\d]?)")
_KYOTO_STREET = re.compile(rf"(?:[上下]ケ?ル|[東西南北]入ル?|[上下](?=.))(?:[0-9{KANJI_DIGITS}]+(?:丁目|筋目))?|通")
# Ishikawa, Ehime and others letter their blocks of lots: 旭町ア139, 高市甲786, 御所町丑10.
_IROHA = re.compile("[ア-ン甲乙丙丁戊己庚辛壬癸子丑寅卯辰巳午未申酉戌亥]ノ?部?")
_KYOTO_LANDMARK = re.compile("[前角]|[東西南北]側")
_DISTRICT = re.compile("([^0-9]{2,4})区(?=[^0-9])")
_NUMBERED_STREET = re.compile(rf"{NUMBER}[条線]")
_CHOME_FOLLOWS = re.compile(rf"{NUMBER}丁目|[0-9]{{1,2}}-[0-9]+-[0-9]")
_GRID_SHORTHAND = re.compile(r"([^-0-9]+[0-9]+)-([0-9]+)(?=-[0-9])")
_NO_OAZA = fold("(大字なし)")
_AZA_ALONE = re.compile(r"[市町村]\s*字")
_BRACKETED = re.compile("[(（](.+?)通?[)）]")
_TOWN_ALONE = re.compile("[^0-9(]+(?:[0-9]+(?:丁目)?)?")
_LISTED_KOAZA = 3
_CHOME_ALONE = re.compile(rf"({NUMBER})(?:[-ーノ](?={NUMBER})|$)")
_INNER_AZA = re.compile("(?<![大文万十])字")
_SHORTEST_STREET = 2


class TownIndex:
    """The towns of one municipality. `postal` is today's, and `areas` may be those of its predecessors."""

    def __init__(self, areas: Sequence[CensusArea], postal: PostalMunicipality, ground: Ground) -> None:
        self.municipality = areas[0].as_municipality()
        if postal.name.endswith("区") and any(area.municipality_code != areas[0].municipality_code for area in areas):
            self.municipality = Placement(note=f"{postal.name} is several wards of the loaded census")
        self._areas, self._ground = areas, ground
        self._has_streets = areas[0].municipality_code.startswith(KYOTO_CITY)
        self._has_grid = areas[0].municipality_code.startswith(HOKKAIDO)
        self._gazetteer = Gazetteer(areas, postal)
        self._names = TownNames(areas, self._gazetteer)
        self._towns = PrefixTable(self._names.towns)

    @cached_property
    def _loose(self) -> dict[str, set[Town]]:
        loose = defaultdict(set)
        for name, town in self._towns.values.items():
            loose[_loose_key(name)].add(town)
        return loose

    @cached_property
    def _rough(self) -> dict[str, set[Town]]:
        rough = defaultdict(set)
        for name, town in self._towns.values.items():
            rough[rough_name(name)].add(town)
        return rough

    @cached_property
    def _postal(self) -> set[str]:
        return {spelling for name in self._gazetteer.postal.towns for spelling in (name, *numeral_spellings(name))}

    @cached_property
    def _not_in_census(self) -> PrefixTable[str]:
        return PrefixTable({name: name for name in self._postal - self._towns.values.keys()})

    @cached_property
    def _vicinities(self) -> Vicinities:
        postal = self._gazetteer.postal
        towns = {name: self._towns.values.get(name) or self._respelt(name) for name in postal.towns}
        return Vicinities(self._areas, self._ground, postal, {name: town.areas for name, town in towns.items() if town})

    def exact(self, text: str, address: str) -> Placement | None:
        """The placement if the folded text starts with a whole town name as the census spells it."""
        if "・" in text and (placement := self._several(text, address)):
            return placement
        if self._has_grid and (placement := self._on_grid(text, address)):
            return placement
        # The longest name nearly always fits, and is found faster alone.
        longest = self._towns.longest(text)
        if longest and (placement := longest[0].place(longest[1], address)):
            if "字" in address and not longest[0].lots:
                return self._namesake_koaza(longest[0], text.removesuffix(longest[1]), longest[1], address) or placement
            return placement
        for town, tail in self._towns.matches(text):
            if placement := town.place(tail, address):
                return placement
        return None

    def inexact(self, text: str, address: str) -> Placement | None:
        """The placement if the town is spelt another way, or has a street before it or a 小字 after it."""
        if placement := self._chome_alone(text, address):
            return placement
        name = _name_in(text)
        if not name:
            is_outside = text.startswith(_NO_OAZA) or bool(text[:1].isdigit() and self._no_oaza)
            # Some villages have no towns to name.
            is_outside |= not text and bool(self._no_oaza) and len(self._gazetteer.spellings) == 1
            return self._outside_every_oaza() if is_outside else None
        tail, key = text[len(name) :], rough_name(name)
        if self._gazetteer.formers.keys() & {key, without_ending(key)} and (placement := self._district(name)):
            return placement
        if town := self._respelt(name) or self._roughly(key):
            # 金の隈一丁目 was cut out of 大字金隈, and is no part of it.
            is_newer = name in self._postal and not town.has_chome and _CHOME_FOLLOWS.match(tail)
            return self._namesake_koaza(town, name, tail, address) or (None if is_newer else town.place(tail, address))
        if (town := self._renamed(name)) and (placement := town.place(tail, address)):
            return placement.noting(f"taken to be {town.name}")
        passed_over = self._after_streets if self._has_streets else self._after_district
        return (
            passed_over(text, address)
            or self._district(name)
            or self._after_former(name, tail, address)
            or self._lettered(name, tail, address)
            or self._before_koaza(text, name, address)
            or self._respelt_before_aza(name, address)
            or self._koaza_without_ending(name, tail, address)
            or self._after_crossing(text, address)
        )

    def approximate(self, text: str, address: str) -> Placement | None:
        """The part of the municipality that must hold a town which the census does not name."""
        name = _name_in(text)
        oaza = _before_aza(name, address) or name
        if areas := group_behind_former(rough_name(oaza), self._gazetteer):
            return self._names.town(oaza, areas).whole
        former = former_starting(rough_name(name), self._gazetteer)
        if former and not self._has_streets and (placement := self._district(former)):
            return placement.noting("the census does not name the town within it")
        town, rest = self._not_in_census.longest(name) or ("", "")
        written = self._gazetteer.postal.written.get(town, town)
        if areas := pooled_with(rough_name(town), self._gazetteer):
            note = "the census pools the towns of this postal district, and does not name this one"
            return self._names.town(written, areas).whole.noting(note)
        # A short name may start that of a town which Japan Post does not know either.
        is_whole = not rest or town == oaza or (len(town) > 2 and town.endswith("町"))
        if is_whole and (areas := self._around(town)):
            return self._names.town(written, areas).whole.noting(VICINITY_NOTE)
        # The government's sales call such land by the municipality's own name: 五戸町五戸.
        is_namesake = not town and len(name) > 1 and fold(self._gazetteer.postal.name)[:-1].endswith(name)
        if is_namesake and any(area.area_name.startswith("字") for area in self._areas):
            return self._outside_every_oaza()
        return self._outside_every_oaza() if self._no_oaza and _AZA_ALONE.search(address) else None

    def unmatched(self, text: str) -> Placement:
        """The municipality, with the reason why no town was found."""
        if not text:
            return self.municipality.noting("the address names no town")
        if text[0].isdigit() and not _name_in(text):
            return self.municipality.noting("the address gives a number and no town")
        if self._is_only_postal(text):
            return self.municipality.noting("Japan Post knows the town but the loaded census does not")
        return self.municipality.noting("no town of that name is in the loaded census")

    def _several(self, text: str, address: str) -> Placement | None:
        """西新宿・北新宿 is in either town, unless the census itself has such a name or it is a building's."""
        first, *others = parts = text.split("・")
        whole, _ = self._towns.longest(text) or (None, "")
        found = [self._towns.longest(part) for part in parts]
        if whole is None or not _TOWN_ALONE.fullmatch(first) or whole is not (found[0] or [None])[0]:
            return None
        towns = [one[0] for one in found if one and one[0].place(one[1], address)]
        if len(towns) < len(parts):
            is_unknown = any(part in self._postal for part in others)
            return self.municipality.noting("the address names several towns") if is_unknown else None
        areas = sorted({area for town in towns for area in town.areas})
        name = "・".join(dict.fromkeys(town.name for town in towns))
        return self._names.town(name, areas).whole.noting("the address names several towns")

    def _namesake_koaza(self, town: Town, name: str, tail: str, address: str) -> Placement | None:
        """大字芝字宮根 is still in 大字芝, though 芝宮根町 was cut out of it and named after that 小字."""
        if "字" not in address or _CHOME_FOLLOWS.match(tail) or fold(town.name) not in self._postal:
            return None
        if town.lots and fold(town.name) != f"{name}町":
            return None
        oaza = self._towns.values.get(_before_aza(name, address) or "")
        if oaza is None and "大字" in address and not town.areas[0].area_name.startswith("大字"):
            oaza, _ = self._towns.longest(name) or (None, "")
        if oaza is None or oaza.lots is None or any(_INNER_AZA.search(area.area_name) for area in town.areas):
            return None
        if {area.area_code[:GROUP_DIGITS] for area in oaza.areas} & {
            area.area_code[:GROUP_DIGITS] for area in town.areas
        }:
            return None
        return oaza.lots.noting(f"taken to be a 小字 of {oaza.name}, and not the town {town.name}")

    def _chome_alone(self, text: str, address: str) -> Placement | None:
        """下田市2-1-1 is in 二丁目, where a municipality's chōme belong to no town."""
        found = _CHOME_ALONE.match(text)
        if found is None or "一丁目" not in self._towns.values or "大字" in address:
            return None
        town = self._towns.values.get(f"{found[1]}丁目")
        return town.whole.noting("the first number was taken to be the chōme") if town else None

    def _on_grid(self, text: str, address: str) -> Placement | None:
        """発寒6-3-1 is 発寒六条三丁目, unless it is a town's own chōme. A lot number has at most two parts."""
        found = _GRID_SHORTHAND.match(text)
        if found is None or (town := self._towns.values.get(found[1] + "条")) is None:
            return None
        plain = self._towns.values.get(found[1].rstrip("0123456789"))
        return None if plain and plain.has_chome else town.place(found[2] + "丁目", address)

    def _around(self, town: str) -> list[CensusArea]:
        if town not in self._gazetteer.postal.towns:
            return []
        # A file that lacks the land outside every 大字 lacks the towns on it too.
        zone = self._gazetteer.zone(rough_name(town))
        if zone in map(self._gazetteer.zone, self._no_oaza) and not self._outside_every_oaza():
            return []
        return self._vicinities.around(town)

    @cached_property
    def _no_oaza(self) -> list[str]:
        """The postal "towns" that stand for land outside every 大字. Japan Post lists it by the municipality's name."""
        postal = self._gazetteer.postal
        return [
            rough_name(key)
            for key, name in postal.written.items()
            if postal.name.endswith(name) and name[-1] in "市町村"
        ]

    def _outside_every_oaza(self) -> Placement | None:
        areas = outside_every_oaza(self._areas, self._gazetteer)
        return self._names.town("大字なし", areas).whole if areas else None

    def _district(self, name: str) -> Placement | None:
        areas = district_called(rough_name(name), self._gazetteer)
        return self._names.town(name, areas).whole if areas else None

    def _roughly(self, key: str) -> Town | None:
        """A town spelt with a character that only looks right, or a neighbourhood without its district."""
        spellings = self._gazetteer.spellings.get(key, [])
        if len(spellings) == 1 and spellings[0] in self._towns.values:
            return self._towns.values[spellings[0]]
        if not spellings and len(alike := self._rough.get(key, ())) == 1:
            return next(iter(alike))
        found = [name for name in self._gazetteer.names if name.in_district and name.rest == key and len(key) > 1]
        if spellings or len({name.start for name in found}) != 1:
            return None
        return self._names.town(found[0].area.area_name, [name.area for name in found])

    def _after_former(self, name: str, tail: str, address: str) -> Placement | None:
        """A town of the census behind its former municipality, where Japan Post does not list the two together."""
        key = rough_name(name)
        former = former_starting(key, self._gazetteer)
        rest = without_ending(key.removeprefix(former).lstrip("町区") if former else "")
        names = [self._gazetteer.names[row] for row in self._gazetteer.formers.get(former, ())]
        found = [other.area for other in names if rest and rest in map(without_ending, (*other.texts, other.start))]
        if not found or key in self._gazetteer.spellings:
            return None
        placement = self._names.town(found[0].town_name, found).place(tail, address)
        return placement if placement and placement.area_name else None

    def _respelt(self, name: str) -> Town | None:
        candidates = self._loose.get(_loose_key(name), set())
        if len(candidates) != 1:
            return None
        (town,) = candidates
        # 金井 and 金井町 are different towns where Japan Post has both.
        return None if name in self._postal and fold(town.name) in self._postal else town

    def _renamed(self, name: str) -> Town | None:
        """A town that gained or lost the name of its district, as 三崎町 became 神田三崎町."""
        names = self._towns.values
        candidates = set()
        for other, town in names.items():
            if not (other.endswith(name) or name.endswith(other)):
                continue
            short, long = sorted((name, other), key=len)
            district = long.removesuffix(short)
            if (
                len(short) >= 3
                and 2 <= len(district) < len(long)
                and long in self._postal
                and short not in self._postal
                and sum(known.startswith(district) for known in self._postal) > 1
            ):
                candidates.add(town)
        return candidates.pop() if len(candidates) == 1 else None

    def _after_streets(self, text: str, address: str) -> Placement | None:
        """Kyoto names a crossing and a way to walk from it before the town: 大和大路通三条下る東入若松町."""
        ends = [found.end() for found in _KYOTO_STREET.finditer(text)]
        ends += [found.end() for found in re.finditer("[上下]ケ?ル|入", text)]
        # After those, a landmark may come first: 堀川通二条城前二条油小路町.
        landmarks = [found.end() for found in _KYOTO_LANDMARK.finditer(text, min(ends, default=len(text)))]
        for end in sorted({*ends, *landmarks}):
            if placement := self.exact(text[end:], address) or self._respelt_start(text[end:], address):
                return self._on_street(text[:end], text[end:]) or placement
            # 上堀詰町 must not be read as "up" and 堀詰町.
            if self._is_only_postal(text[end:]):
                return None
        return None

    def _after_crossing(self, text: str, address: str) -> Placement | None:
        """The way to walk may be left out, so that the town follows the second street: 油小路通御池押油小路町."""
        street = text.find("通") if self._has_streets else -1
        if street <= 0:
            return None
        for end in range(street + 1 + _SHORTEST_STREET, len(_name_in(text)) - 2):
            if placement := self.exact(text[end:], address):
                return self._on_street(text[:end], text[end:]) or placement
            if self._is_only_postal(text[end:]):
                return None
        return None

    def _on_street(self, streets: str, text: str) -> Placement | None:
        """The census tells some namesakes apart by their street, as in 近衛町(室町通)."""
        town, _ = self._towns.longest(text) or (None, "")
        labels = {area: _BRACKETED.search(area.area_name) for area in town.areas} if town else {}
        found = [area for area, label in labels.items() if label and fold(label[1]) in streets]
        return found[0].as_area() if len(found) == 1 else None

    def _after_district(self, text: str, address: str) -> Placement | None:
        """Merged cities kept their old towns' names as districts, and later dropped them: 盛岡市玉山区渋民."""
        found = _DISTRICT.match(text)
        if found is None or self._is_only_postal(text):
            return None
        for rest in (found[1] + text[found.end() :], text[found.end() :]):
            town, tail = self._towns.longest(rest) or (None, "")
            # The district's own name may be a town too, and is not the one meant.
            if town and len(tail) < len(text) - found.end():
                return town.place(tail, address) or self._before_koaza(rest, _name_in(rest), address)
        return None

    def _respelt_start(self, text: str, address: str) -> Placement | None:
        name = _name_in(text)
        town = self._respelt(name)
        return town.place(text[len(name) :], address) if town else None

    def _lettered(self, name: str, tail: str, address: str) -> Placement | None:
        """The letter of a block of lots may follow the 小字: 八街字榎台は17 is in 八街は."""
        oaza = _before_aza(name, address)
        if oaza is None or not tail[:1].isdigit() or not _IROHA.fullmatch(name[-1]):
            return None
        town = self._towns.values.get(oaza + name[-1])
        return town.lots if town else None

    def _respelt_before_aza(self, name: str, address: str) -> Placement | None:
        if not (oaza := _before_aza(name, address)):
            return None
        town = self._respelt(oaza) or self._roughly(rough_name(oaza))
        return town.lots if town else self._district(oaza)

    def _koaza_without_ending(self, name: str, tail: str, address: str) -> Placement | None:
        """物集女町北ノ口 is 物集女北ノ口: the census joins a town to its 小字 without the 町."""
        town, rest = self._not_in_census.longest(name) or ("", "")
        joined = without_ending(town) + rest
        found = self._towns.values.get(joined) if rest and len(town) > 2 and joined not in self._postal else None
        return found.place(tail, address) if found else None

    def _is_only_postal(self, text: str) -> bool:
        return any(ends_name(tail) for _, tail in self._not_in_census.matches(text))

    def _before_koaza(self, text: str, name: str, address: str) -> Placement | None:
        """A town followed by a 小字 or a building's name. A town that the census lacks must not pass for one."""
        town, rest = self._towns.longest(name) or (None, "")
        if town is None or rest.startswith("区"):
            return None
        start = name.removesuffix(rest)
        # 豊玉町仁位 is not in 豊.
        if len(former_starting(rough_name(name), self._gazetteer)) > len(rough_name(start)):
            return None
        lots = town.lots or town.whole.noting("the address gives no chōme")
        has_chome = _CHOME_FOLLOWS.match(text[len(name) :])
        longer = next((known for known, _ in self._not_in_census.matches(name) if len(known) > len(start)), None)
        pieces = _WRITTEN_BREAK.split(address)
        # A 小字 may have chōme of its own, as in 迫町佐沼字中江二丁目.
        may_be_koaza = not has_chome or ("字" in address.replace("大字", "") and town.lots and not longer)
        if may_be_koaza and any(fold(piece).endswith(start) for piece in pieces[:-1]):
            return lots if "字" in address else town.whole
        # 大字長野長門町, where Japan Post has 長門町 and the census only the 大字.
        is_inside = "大字" in address and town.lots and rest in self._not_in_census.values
        if (is_inside or _IROHA.fullmatch(rest)) and not has_chome and not longer:
            return lots
        # Japan Post has 川北甲 and 川北乙, and the census only 川北.
        if longer and longer[len(start) :] in LETTERS and not has_chome and town.lots:
            return lots
        if rest[:1] in ("町", "村") or (len(start) < 2 and (start in "東西南北上中下新" or re.search("[町村].", rest))):
            return None
        if town.lots is None or has_chome or _ENDS_LIKE_A_TOWN.search(rest) or _NUMBERED_STREET.search(rest):
            return None
        # Japan Post lists either many of a town's 小字 or none. A lone longer name is a town of its own.
        listed = sum(known.startswith(start) for known in self._not_in_census.values)
        if longer and listed < _LISTED_KOAZA * (3 if len(start) < 2 else 1):
            return None
        return lots.noting(f"what follows {town.name} was taken to be a 小字")


def _name_in(text: str) -> str:
    found = _NAME.match(text)
    return found[0] if found else ""


def _before_aza(name: str, address: str) -> str | None:
    """The part of a folded name that the address writes before 字."""
    found = _LAST_AZA.match(address)
    end = name.rfind(fold(found[1])) if found else -1
    return name[:end] if end >= 0 else None


def _loose_key(name: str) -> str:
    name = re.sub("(?<=条)通|(?<=..)区(?=.)", "", loosen(name))
    return name.removesuffix("町") if len(name) > 2 else name
