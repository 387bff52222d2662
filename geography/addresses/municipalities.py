"""The ways in which an address may name, or half name, its municipality."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field

from geography.addresses.placement import CensusArea
from geography.addresses.prefixes import PrefixTable
from geography.characters import LOOKALIKES
from geography.postal import PREFECTURES, postal_municipality, postal_prefecture
from geography.spelling import fold, loosen

_WARD = re.compile("(.+市)(.+区)")
_COUNTY = re.compile("(.+?郡|.+?島)(.+[町村])")
_ALIKE = {character: group for group in LOOKALIKES.split() for character in group}
_COMMON_WARDS = {"中央区", "中区", "東区", "西区", "南区", "北区", "港区", "緑区", "泉区", "旭区", "青葉区", "鶴見区"}


@dataclass
class Region:
    """The loaded municipalities that a beginning may mean.

    `certain` says that the beginning alone settles the municipality. Otherwise only a town can.
    """

    name: str
    codes: list[str] = field(default_factory=list)
    certain: bool = True


def region_table(areas: Iterable[CensusArea], newer: Collection[str]) -> PrefixTable[Region]:
    """Every beginning that names a loaded municipality or a `newer` one in its place, and those that name another."""
    loaded = {area.municipality_code: area for area in areas}
    regions = {fold(name): Region(name, certain=False) for name in PREFECTURES.values()}

    def add(spelling: str, codes: list[str], certain: bool) -> None:
        region = regions.setdefault(fold(spelling), Region(spelling))
        region.codes += [code for code in codes if code not in region.codes]
        region.certain &= certain and len(region.codes) < 2

    for code, area in loaded.items():
        add(area.prefecture, [code], False)
        for name in {area.municipality, postal_municipality(code).name} - {""}:
            if found := _WARD.fullmatch(name):
                for city in (found[1], area.prefecture + found[1]):
                    add(city, [code], False)
            for spelling in _spellings(name):
                add(area.prefecture + spelling, [code], True)
                add(area.prefecture[:-1] + spelling, [code], True)
                add(spelling, [code], spelling not in _COMMON_WARDS or code.startswith("13"))

    for prefecture_code in {code[:2] for code in loaded}:
        prefecture = PREFECTURES.get(prefecture_code, "")
        for code, other in postal_prefecture(prefecture_code).items():
            if code in loaded:
                continue
            for spelling in _spellings(other.name):
                for beginning in (spelling, prefecture + spelling):
                    region = regions.get(fold(beginning))
                    if code not in newer:
                        add(beginning, [], False)
                    # A ward that kept its name under a new code is known already.
                    elif not (
                        region and any(loaded[old].municipality == other.name for old in region.codes if old in loaded)
                    ):
                        add(beginning, [code], beginning not in _COMMON_WARDS)
    return PrefixTable(regions)


def _spellings(name: str) -> Iterator[str]:
    """横浜市青葉区 and 青葉区; 佐波郡玉村町 and 玉村町; 茅ヶ崎市 and 茅崎市, or the reverse; 塩竈市 and 塩釜市."""
    found = _WARD.fullmatch(name) or _COUNTY.fullmatch(name)
    for spelling in (name, found[2]) if found else (name,):
        yield spelling
        if "ケ" in (folded := fold(spelling))[1:]:
            yield loosen(folded)
        elif folded[1:-1].endswith(("原", "崎")):
            yield f"{folded[:-2]}ケ{folded[-2:]}"
        for character in filter(_ALIKE.__contains__, folded):
            yield from (folded.replace(character, other) for other in _ALIKE[character] if other != character)
