"""The operator's own corrections: a name as addresses spell it, to the name as the census spells it."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from geography.addresses.municipalities import Region
from geography.addresses.prefixes import PrefixTable
from geography.addresses.town import ends_name
from geography.postal import PREFECTURES
from geography.spelling import fold, numeral_spellings, split_name

FOLDED_PREFECTURE = re.compile("|".join(map(fold, PREFECTURES.values())))


@dataclass(frozen=True)
class _Alias:
    """`meant` is the census's name, and `within` the municipalities to which the alias is confined, if any."""

    meant: str
    within: frozenset[str]
    is_chome: bool


class Aliases:
    """Applies the aliases. Either side may be a municipality, a town or one chōme, with or without what precedes it."""

    def __init__(self, aliases: Mapping[str, str], regions: PrefixTable[Region]) -> None:
        self._regions = regions
        by_name = defaultdict(list)
        for written, meant in aliases.items():
            region, name = regions.longest(fold(written)) or (Region(""), fold(written))
            within = frozenset(region.codes)
            if not name or not within:
                name, within = FOLDED_PREFECTURE.sub("", fold(written), count=1), frozenset()
            parsed = split_name(name)
            spellings = {name, *numeral_spellings(name), *(f"{parsed.stem}{number}" for number in parsed.chome)}
            for spelling in spellings:
                by_name[spelling].append(_Alias(fold(meant), within, bool(parsed.chome)))
        self._names = PrefixTable({name: sorted(found, key=lambda a: not a.within) for name, found in by_name.items()})

    def of_town(self, town: str, municipality_code: str) -> str | None:
        """What a whole romanised name stands for."""
        found = self._names.values.get(fold(town), [])
        return next((alias.meant for alias in found if municipality_code in alias.within or not alias.within), None)

    def rewrite(self, text: str) -> str:
        """The folded address, with an alias replaced where it starts it or follows its prefecture or municipality."""
        for region, rest in [*self._regions.matches(text), (None, text)]:
            for found, tail in self._names.matches(rest):
                name = rest.removesuffix(tail)
                for alias in found:
                    elsewhere = region and alias.within and alias.within.isdisjoint(region.codes)
                    if not elsewhere and _is_whole(name, tail, alias):
                        says_where = region and region.certain and self._regions.longest(alias.meant)
                        keeps_start = not says_where and not FOLDED_PREFECTURE.match(alias.meant)
                        start = text.removesuffix(rest) if keeps_start else ""
                        return start + alias.meant + ("" if alias.is_chome else tail)
        return text


def _is_whole(name: str, tail: str, alias: _Alias) -> bool:
    if alias.is_chome:
        return not name[-1].isdigit() or not re.match("[0-9番]", tail)
    return ends_name(tail) or name[-1] in "市区町村郡"
