"""What the census's name for an area holds besides the town: a district before it, and brackets or a 小字 after it."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache

from geography.addresses.placement import CensusArea
from geography.spelling import AreaName, fold, rough_name, split_chiwari, split_name
from geography.towns import UNNAMED

# A town code. Where the census does not follow the addresses, it stands for a school district or a former village.
GROUP_DIGITS = 9
_CHOME_IN_BRACKETS = re.compile(r"[(（]([0-9０-９一二三四五六七八九十]+丁目)[)）]$")
_BRACKETS = re.compile(r"[(（]([^()（）]*)[)）]?")
_KOAZA = re.compile(r"(.+?)(?:小字|(?<![大文万十])字)(.+)")
_MAY_HAVE_PARTS = re.compile("[(（]|ニ丁目|^大?字")
_ENDINGS = "町区免名"
_FEWEST_DISTRICTS = 3


@lru_cache(maxsize=8192)
def parse_name(area_name: str) -> AreaName:
    """As `split_name`, but 若松(1)5丁目 and 井上の荘(1丁目) are chōme of their towns, and ニ丁目 is 二丁目."""
    if not _MAY_HAVE_PARTS.search(area_name):
        return split_name(area_name)
    parsed = split_name(_CHOME_IN_BRACKETS.sub(r"\1", area_name).replace("ニ丁目", "二丁目"))
    if parsed.stem in ("大字", "字"):
        return AreaName(area_name)
    return AreaName(_BRACKETS.sub("", parsed.stem) or parsed.stem, parsed.chome, parsed.part)


def without_ending(key: str) -> str:
    """A name without a final 町, 区, 免 or 名, on which Japan Post and the census disagree freely: 青野町 and 青野."""
    return key[:-1] if len(key) > 1 and key[-1] in _ENDINGS else key


@dataclass
class CensusName:
    """An area's census name, taken apart. Its texts are in the form that `rough_name` gives.

    `whole` is the name without its chōme, and `oaza` its part before 字, if it has one. `start` is what the names of
    its group begin with. `in_district` says that this is a district which addresses leave out.
    """

    area: CensusArea
    whole: str
    oaza: str
    has_chome: bool
    start: str = ""
    in_district: bool = False

    @property
    def group(self) -> str:
        return self.area.area_code[:GROUP_DIGITS]

    @property
    def rest(self) -> str:
        return self.whole[len(self.start) :] if self.start else ""

    @property
    def texts(self) -> tuple[str, str, str]:
        """The ways to read it as a whole town, the likeliest first. Any may be empty."""
        return self.whole, self.oaza, self.rest if self.in_district else ""


def census_names(areas: Sequence[CensusArea]) -> list[CensusName]:
    names = []
    for area in areas:
        if area.area_name != UNNAMED:
            parsed = parse_name(area.area_name)
            stem = (split_chiwari(parsed.stem)[0] if "地割" in parsed.stem else "") or parsed.stem
            koaza = _KOAZA.fullmatch(stem)
            oaza = rough_name(fold(koaza[1])) if koaza else ""
            names.append(CensusName(area, rough_name(fold(stem)), oaza, bool(parsed.chome)))
    return names


def find_districts(names: Sequence[CensusName], postal: Collection[str], towns: Collection[str]) -> None:
    """Set `start` and `in_district`. `towns` holds every name, without its ending, that may follow a district's.

    毛賀 is 松尾毛賀 in the census, since the names of its group start alike and go on with postal towns.
    """
    groups = defaultdict(list)
    for name in names:
        groups[name.group].append(name)
    starts = {group: _start_of(members, postal, towns) for group, members in groups.items()}
    districts = {start for start, _, is_district in starts.values() if is_district}
    is_the_custom = len(districts - set(postal)) >= _FEWEST_DISTRICTS
    for group, members in groups.items():
        start, hits, is_district = starts[group]
        is_district |= is_the_custom and bool(start) and start not in postal and (hits > 0 or start not in towns)
        for name in members:
            if not is_district and name.whole not in postal:
                # A district may have several codes, and one of them a single town.
                known = [district for district in districts if name.whole.startswith(district)]
                if known and without_ending(name.whole.removeprefix(district := max(known, key=len))) in towns:
                    name.start, name.in_district = district, True
                    continue
            if start and name.whole.startswith(start):
                name.start, name.in_district = start, is_district


def _start_of(members: Sequence[CensusName], postal: Collection[str], towns: Collection[str]) -> tuple[str, int, bool]:
    """The start that most of a group's names share, how many go on with a town, and whether that proves a district."""
    wholes = {name.whole for name in members}
    if len(wholes) < 2:
        return "", 0, False
    counts = Counter(whole[:end] for whole in wholes for end in range(1, len(whole) + 1))
    shared = [start for start, count in counts.items() if count >= max(2, len(wholes) / 2)]
    if not shared:
        return "", 0, False
    free = {name.whole for name in members if name.whole not in postal and not name.oaza}
    hits = {
        start: sum(whole.startswith(start) and without_ending(whole[len(start) :]) in towns for whole in free)
        for start in shared
    }
    # 下鴨下鴨松原町 is the town 下鴨松原町, although 松原町 ends the name of another.
    whole_towns = {start: sum(whole.removeprefix(start) in postal for whole in free) for start in shared}
    start = max(shared, key=lambda start: (hits[start] + whole_towns[start], counts[start], len(start)))
    # A 大字 has 小字 that are named like towns elsewhere, but not mostly.
    needed = 0.6 if without_ending(start) in towns else 0.25
    return start, hits[start], hits[start] >= max(2, needed * counts[start])
