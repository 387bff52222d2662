"""Choosing among the areas of one town by the number that follows its name."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from geography.addresses.census_names import parse_name
from geography.addresses.placement import CensusArea, Placement, span_code
from geography.spelling import KANJI_DIGITS, NUMBER, fold, read_number, split_chiwari

# Digits before 条 and the like, and kanji numerals before anything but a counter, are part of a longer name.
_NUMBERED = re.compile(
    rf"-?(?P<number>[0-9]+(?![0-9条線]|番[町丁])|[{KANJI_DIGITS}百千]+(?=丁目|地割|丁(?!.*町)|番(?![町丁])|[-ーノ]{NUMBER}|$))"
    rf"(?:(?P<chome>[丁町]目|丁)|(?P<chiwari>地割)|(?P<lot>番|号)"
    rf"|(?P<block>[-ーノ]{NUMBER}[-ーノ番]{NUMBER})|(?P<several>[・~〜/]{NUMBER}))?"
)
_ANOTHER_CHOME = re.compile(rf"[・~〜/]{NUMBER}丁目")
# What may trail a name without changing it: a remark in brackets, or words for "and others" and "no number".
_REMARK = re.compile(r"[(\[【※*.・/…」』】)\]-]|(?:他|ホカ|地内|地先|以下|無番|番外|付近)|$")
# An advert's figures, which may follow the town where a chōme would: 3LDK, 第2期, 全4区画, 2階建, 3号棟.
_COUNTED = re.compile(
    r"-?(?:[第全計]?[0-9]+(?:\.[0-9]+|(?:S?L?D?K|S?LD|[RF]|K?M2?|BR|BED(?:ROOM)?S?)(?![A-Z])|[期階棟邸坪帖畳億万分%]|号[棟地室館線]|番館"
    rf"|区画|世帯|(?<=1)戸建|平米|部屋)|[第全計]?[{KANJI_DIGITS}]+(?:期|階建|号[棟地]|区画|世帯))"
)
# Any other word that is joined to a number may be its unit too, unless it is one of these or starts a building's name.
_UNIT = re.compile(
    rf"(?![東西南北他外{KANJI_DIGITS}]|[付附]近|周辺|以下|地[内先]|ノ|中古|新築|売|土地|戸建|一戸|古家|分譲|物件"
    r"|[^0-9]{1,10}(?:荘|ビル|ハイ[ツム]|マンシヨン|コーポ|アパート|ハウス|レジデンス|団地))[A-Z㐀-鿿]|ルーム|タイプ"
)


def ends_name(tail: str) -> bool:
    """Whether this is what follows a whole town name, and not the rest of a longer one."""
    return bool(_NUMBERED.match(tail) or _REMARK.match(tail) or _COUNTED.match(tail))


class Town:
    """The areas that answer to one name. Unless `is_span`, they lie in one census town, whose code stands for them."""

    def __init__(self, name: str, areas: Sequence[CensusArea], is_span: bool = False) -> None:
        self.name, self.areas, self._is_span = name, areas, is_span

    @cached_property
    def whole(self) -> Placement:
        return self._covering(self.areas, self.name)

    @cached_property
    def has_chome(self) -> bool:
        return bool(self._chome)

    @cached_property
    def lots(self) -> Placement | None:
        """Where a lot number leads: to the land that was never divided into chōme."""
        unnumbered = [area for area in self.areas if not parse_name(area.area_name).chome]
        return self._covering(unnumbered, self.name) if unnumbered else None

    @cached_property
    def _chome(self) -> dict[int, Placement]:
        by_number = defaultdict(list)
        for area in self.areas:
            for number in parse_name(area.area_name).chome:
                by_number[number].append(area)
        return {number: self._covering(found, _chome_name(found[0])) for number, found in by_number.items()}

    @cached_property
    def _parts(self) -> dict[int, list[tuple[str, Placement]]]:
        parts = defaultdict(list)
        for area in self.areas:
            parsed = parse_name(area.area_name)
            if parsed.part:
                for number in parsed.chome:
                    parts[number].append((fold(parsed.part), area.as_area()))
        return parts

    @cached_property
    def _chiwari(self) -> dict[int, Placement]:
        by_number = defaultdict(list)
        for area in self.areas:
            if "地割" in area.area_name:
                for number in split_chiwari(area.area_name)[1]:
                    by_number[number].append(area)
        return {number: self._covering(found, f"{self.name}{number}地割") for number, found in by_number.items()}

    @cached_property
    def _any_chome(self) -> Placement:
        """The placement for a chōme that the census lacks: the town, or the municipality if the town is one area."""
        return self.whole if len(self.areas) > 1 else self.areas[0].as_municipality()

    def _covering(self, areas: Sequence[CensusArea], name: str) -> Placement:
        if len(areas) == 1:
            return areas[0].as_area()
        town = areas[0].as_town(name).noting(f"{name} is {len(areas)} census areas")
        return town._replace(area_code=span_code(area.area_code for area in areas)) if self._is_span else town

    def _unnumbered(self, address: str) -> Placement:
        return self.lots if self.lots and "大字" in address else self.whole

    def place(self, tail: str, address: str) -> Placement | None:
        """The placement for the folded text after the name, or nothing if that text goes on with another name."""
        found = _NUMBERED.match(tail)
        form = found.lastgroup if found else None
        if form not in ("chome", "block") and _COUNTED.match(tail):
            return self._unnumbered(address)
        if found is None:
            return self._unnumbered(address) if _REMARK.match(tail) else None
        if form == "chiwari":
            outside = self.lots or self._any_chome.noting("a 地割 does not tell the chōme")
            return self._chiwari.get(read_number(found["number"]), outside)
        if not self.has_chome:
            # Where every lot is in a 地割, 乙部5-146 is short for 乙部5地割146.
            short = self._chiwari and form in ("number", "block") and tail[found.end("number") :].startswith("-")
            if short and (placement := self._chiwari.get(read_number(found["number"]))):
                return placement.noting("the first number was taken to be the 地割")
            return self.whole.noting(f"{self.name} has no chōme in the census") if form == "chome" else self.whole
        if form == "several" or (form == "chome" and _ANOTHER_CHOME.match(tail, found.end())):
            return self.whole.noting("the address names several chōme")
        if form == "lot" or (form != "chome" and self.lots and "大字" in address):
            return self.lots or self.whole.noting("a lot number does not tell the chōme")
        number = read_number(found["number"])
        if placement := self._chome.get(number):
            if form == "number" and _has_a_unit(found, address):
                return self.whole.noting(f"the {number} is joined to a word, so it may not be the chōme")
            if number in self._parts:
                rest = tail[found.end() :].lstrip("(")
                named = [area for part, area in self._parts[number] if rest.startswith(part.strip("()"))]
                return named[0] if len(named) == 1 else placement
            return placement
        if form == "chome" or (form == "block" and number < 100):
            return self._any_chome.noting(f"the census has no chōme {number} in {self.name}")
        return self.lots or self._any_chome.noting(f"{found['number'][:9]} is not a chōme of {self.name}")


def _has_a_unit(found: re.Match[str], address: str) -> bool:
    """Whether a number is joined to a word. Folding drops the space that tells 三田2 山田荘 from 三田2面採光."""
    if not _UNIT.match(found.string, found.end()):
        return False
    return not re.search(rf"(?<![0-9]){found['number']}[\s,、]", unicodedata.normalize("NFKC", address))


def _chome_name(area: CensusArea) -> str:
    head, counter, _ = area.area_name.partition("丁目")
    return head + counter
