"""Finding the town at the start of the part of an address that follows its municipality."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from geography.addresses.placement import CensusArea, Placement
from geography.addresses.prefixes import PrefixTable
from geography.addresses.town import Town, ends_name
from geography.postal import postal_municipality
from geography.spelling import KANJI_DIGITS, NUMBER, fold, loosen, name_key, numeral_spellings, split_name
from geography.towns import KYOTO_CITY, UNNAMED

# The name runs up to the first number that is not itself part of a name.
_NAME = re.compile(
    rf"(?:[{KANJI_DIGITS}]+丁目)?(?:[0-9]+(?:[条線]|番[町丁])|(?![{KANJI_DIGITS}]+(?:丁目|地割))[^-0-9(\[【※])*"
)
_ENDS_LIKE_A_TOWN = re.compile(r"(?:[町丘岡台通]|団地|タウン|駅前|中央|通リ|^[東西南北中上下新元本])$")
_WRITTEN_BREAK = re.compile(r"\s+|[大小]?字")
_LAST_AZA = re.compile(r".*(?<!大)字(\S)")
_KYOTO_STREET = re.compile(rf"(?:[上下]ケ?ル|[東西南北]入ル?|[上下](?=.))(?:[0-9{KANJI_DIGITS}]+(?:丁目|筋目))?|通")
# Ishikawa, Ehime and others letter their blocks of lots: 旭町ア139, 高市甲786, 御所町丑10.
_IROHA = re.compile("[ア-ン甲乙丙丁戊己庚辛壬癸子丑寅卯辰巳午未申酉戌亥]ノ?部?")
_KYOTO_LANDMARK = re.compile("[前角]|[東西南北]側")
_DISTRICT = re.compile("([^0-9]{2,4})区(?=[^0-9])")
_NUMBERED_STREET = re.compile(rf"{NUMBER}[条線]")
_CHOME_FOLLOWS = re.compile(rf"{NUMBER}丁目|[0-9]{{1,2}}-[0-9]+-[0-9]")
_GRID_SHORTHAND = re.compile(r"([^-0-9]+[0-9]+)-([0-9]+)(?=-[0-9])")
_HOKKAIDO = "01"
_LISTED_KOAZA = 3


class TownIndex:
    """The towns of one municipality."""

    def __init__(self, areas: Sequence[CensusArea]) -> None:
        self.municipality = areas[0].as_municipality()
        self._has_streets = areas[0].municipality_code.startswith(KYOTO_CITY)
        self._has_grid = areas[0].municipality_code.startswith(_HOKKAIDO)
        towns = _towns_by_name(areas)
        self._towns = PrefixTable(
            {other: town for name, town in towns.items() for other in numeral_spellings(name)} | towns
        )
        self._loose = defaultdict(set)
        for name, town in self._towns.values.items():
            self._loose[_loose_key(name)].add(town)
        postal = postal_municipality(self.municipality.municipality_code).towns
        self._postal = {spelling for name in postal for spelling in (name, *numeral_spellings(name))}
        self._not_in_census = PrefixTable({name: name for name in self._postal - self._towns.values.keys()})

    def exact(self, text: str, address: str) -> Placement | None:
        """The placement if the folded text starts with a whole town name as the census spells it."""
        if self._has_grid and (placement := self._on_grid(text, address)):
            return placement
        for town, tail in self._towns.matches(text):
            if placement := town.place(tail, address):
                return placement
        return None

    def inexact(self, text: str, address: str) -> Placement | None:
        """The placement if the town is spelt another way, or has a street before it or a 小字 after it."""
        name = _name_in(text)
        if not name:
            return None
        tail = text[len(name) :]
        if town := self._respelt(name):
            # 金の隈一丁目 was cut out of 大字金隈, and is no part of it.
            is_newer = name in self._postal and not town.has_chome and _CHOME_FOLLOWS.match(tail)
            return None if is_newer else town.place(tail, address)
        if (town := self._renamed(name)) and (placement := town.place(tail, address)):
            return placement.noting(f"taken to be {town.name}")
        passed_over = self._after_streets if self._has_streets else self._after_district
        return (
            passed_over(text, address)
            or self._before_koaza(text, name, address)
            or self._respelt_before_aza(name, address)
        )

    def unmatched(self, text: str) -> Placement:
        """The municipality, with the reason why no town was found."""
        if not text:
            return self.municipality.noting("the address names no town")
        if text[0].isdigit() and not _name_in(text):
            return self.municipality.noting("the address gives a number and no town")
        if self._is_only_postal(text):
            return self.municipality.noting("Japan Post knows the town but the loaded census does not")
        return self.municipality.noting("no town of that name is in the loaded census")

    def _on_grid(self, text: str, address: str) -> Placement | None:
        """発寒6-3-1 is 発寒六条三丁目, unless it is a town's own chōme. A lot number has at most two parts."""
        found = _GRID_SHORTHAND.match(text)
        if found is None or (town := self._towns.values.get(found[1] + "条")) is None:
            return None
        plain = self._towns.values.get(found[1].rstrip("0123456789"))
        return None if plain and plain.has_chome else town.place(found[2] + "丁目", address)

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
                return placement
            # 上堀詰町 must not be read as "up" and 堀詰町.
            if self._is_only_postal(text[end:]):
                return None
        return None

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

    def _respelt_before_aza(self, name: str, address: str) -> Placement | None:
        found = _LAST_AZA.match(address)
        end = name.rfind(fold(found[1])) if found else -1
        town = self._respelt(name[:end]) if end > 0 else None
        return town.lots if town else None

    def _is_only_postal(self, text: str) -> bool:
        return any(ends_name(tail) for _, tail in self._not_in_census.matches(text))

    def _before_koaza(self, text: str, name: str, address: str) -> Placement | None:
        """A town followed by a 小字 or a building's name. A town that the census lacks must not pass for one."""
        town, rest = self._towns.longest(name) or (None, "")
        if town is None or rest.startswith("区"):
            return None
        start = name.removesuffix(rest)
        lots = town.lots or town.whole.noting("the address gives no chōme")
        has_chome = _CHOME_FOLLOWS.match(text[len(name) :])
        longer = next((known for known, _ in self._not_in_census.matches(name) if len(known) > len(start)), None)
        pieces = _WRITTEN_BREAK.split(address)
        # A 小字 may have chōme of its own, as in 迫町佐沼字中江二丁目.
        may_be_koaza = not has_chome or ("字" in address.replace("大字", "") and town.lots and not longer)
        if may_be_koaza and any(fold(piece).endswith(start) for piece in pieces[:-1]):
            return lots if "字" in address else town.whole
        if _IROHA.fullmatch(rest) and not has_chome and not longer:
            return lots
        if town.lots is None or has_chome or _ENDS_LIKE_A_TOWN.search(rest) or _NUMBERED_STREET.search(rest):
            return None
        # Japan Post lists either many of a town's 小字 or none. A lone longer name is a town of its own.
        if longer and sum(known.startswith(start) for known in self._not_in_census.values) < _LISTED_KOAZA:
            return None
        return lots.noting(f"what follows {town.name} was taken to be a 小字")


def _name_in(text: str) -> str:
    found = _NAME.match(text)
    return found[0] if found else ""


def _loose_key(name: str) -> str:
    name = re.sub("(?<=条)通|(?<=..)区(?=.)", "", loosen(name))
    return name.removesuffix("町") if len(name) > 2 else name


def _towns_by_name(areas: Sequence[CensusArea]) -> dict[str, Town]:
    """Each town by its name, and each piece of a town by the name that the census gives it."""
    towns, pieces = defaultdict(list), defaultdict(list)
    for area in areas:
        if area.area_name != UNNAMED:
            towns[area.town_code].append(area)
            stem = split_name(area.area_name).stem
            if stem != area.town_name and name_key(stem) != name_key(area.town_name):
                pieces[area.town_code, fold(stem)].append(area)
    named = {name: Town(split_name(found[0].area_name).stem, found) for (_, name), found in pieces.items()}
    whole = {fold(found[0].town_name): Town(found[0].town_name, found) for found in towns.values()}
    # 大字結城(塔の下) is also written without its brackets.
    unbracketed = {re.sub("[()]", "", name): town for name, town in named.items()}
    return _listed_names([*named.values(), *whole.values()]) | unbracketed | named | whole


def _listed_names(towns: Iterable[Town]) -> dict[str, Town]:
    """The census pools thinly peopled towns in one area and lists them, as in 大字上野・大字下野."""
    holders = defaultdict(list)
    for town in towns:
        if "(" not in town.name and len(names := re.split("[・、,]", town.name)) > 1:
            for name in names:
                holders[fold(name)].append(town)
    return {name: found[0] for name, found in holders.items() if len(found) == 1 and len(name) > 1}
