"""The ways in which an address may name, or half name, its municipality."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from geography.addresses.placement import CensusArea
from geography.addresses.prefixes import PrefixTable
from geography.postal import PREFECTURES, postal_municipality, postal_prefecture
from geography.spelling import fold, loosen

_WARD = re.compile("(.+市)(.+区)")
_COUNTY = re.compile("(.+?郡|.+?島)(.+[町村])")
_COMMON_WARDS = {"中央区", "中区", "東区", "西区", "南区", "北区", "港区", "緑区", "泉区", "旭区", "青葉区", "鶴見区"}


@dataclass
class Region:
    """The loaded municipalities that a beginning may mean.

    `certain` says that the beginning alone settles the municipality. Otherwise only a town can.
    """

    name: str
    codes: list[str] = field(default_factory=list)
    certain: bool = True


def region_table(areas: Iterable[CensusArea]) -> PrefixTable[Region]:
    """Every beginning that names a loaded municipality, and those that are known to name another."""
    loaded = {area.municipality_code: area for area in areas}
    regions = {fold(name): Region(name, certain=False) for name in PREFECTURES.values()}
    wards = defaultdict(list)

    def add(spelling: str, codes: list[str], certain: bool) -> None:
        region = regions.setdefault(fold(spelling), Region(spelling))
        region.codes += [code for code in codes if code not in region.codes]
        region.certain &= certain and len(region.codes) < 2

    for code, area in loaded.items():
        add(area.prefecture, [code], False)
        for name in {area.municipality, postal_municipality(code).name} - {""}:
            if found := _WARD.fullmatch(name):
                wards[found[1]].append(code)
                for city in (found[1], area.prefecture + found[1]):
                    add(city, [code], False)
            for spelling in _spellings(name):
                add(area.prefecture + spelling, [code], True)
                add(area.prefecture[:-1] + spelling, [code], True)
                add(spelling, [code], spelling not in _COMMON_WARDS or code.startswith("13"))

    for prefecture_code in {code[:2] for code in loaded}:
        current = postal_prefecture(prefecture_code)
        gone = [code for code in loaded if code.startswith(prefecture_code) and code not in current]
        for code, other in current.items():
            # A ward that is newer than the census, as Hamamatsu's are, is searched for in those it replaced.
            city = _WARD.fullmatch(other.name)
            replaced = [old for old in wards[city[1]] if old not in current] if city else []
            # So is a town that has since become a city, as 那珂川町 did.
            replaced += [old for old in gone if f"{loaded[old].municipality[:-1]}市" == other.name]
            for spelling in () if code in loaded else _spellings(other.name):
                for beginning in (spelling, PREFECTURES[prefecture_code] + spelling):
                    add(beginning, replaced, False)
    return PrefixTable(regions)


def _spellings(name: str) -> Iterator[str]:
    """横浜市青葉区 and 青葉区; 佐波郡玉村町 and 玉村町; 茅ヶ崎市 and 茅崎市."""
    yield name
    if "ケ" in fold(name)[1:]:
        yield loosen(fold(name))
    if found := _WARD.fullmatch(name) or _COUNTY.fullmatch(name):
        yield found[2]
