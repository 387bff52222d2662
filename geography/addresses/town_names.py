"""Every name that leads to a town of one municipality: the census's own, corrected and added to by Japan Post's."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence

from geography.addresses.census_names import without_ending
from geography.addresses.gazetteer import Gazetteer
from geography.addresses.placement import CensusArea
from geography.addresses.town import Town
from geography.spelling import fold, name_key, numeral_spellings, rough_name, split_name
from geography.towns import UNNAMED


class TownNames:
    """A municipality's `towns` by folded name, with numerals spelt every way."""

    def __init__(self, areas: Sequence[CensusArea], gazetteer: Gazetteer) -> None:
        self._sizes = Counter(area.town_code for area in areas)
        towns = self._of_the_census(areas, gazetteer.postal.towns)
        self.towns = {other: town for name, town in towns.items() for other in numeral_spellings(name)} | towns
        self._correct(gazetteer)

    def town(self, name: str, areas: Sequence[CensusArea]) -> Town:
        """A town of exactly these areas. It is a span unless they are one whole town of the census."""
        codes = {area.town_code for area in areas}
        return Town(name, areas, is_span=len(codes) > 1 or self._sizes[codes.pop()] != len(areas))

    def _of_the_census(self, areas: Sequence[CensusArea], postal: Collection[str]) -> dict[str, Town]:
        """Each town by its name, and each piece of a town by the name that the census gives it."""
        towns, pieces = defaultdict(list), defaultdict(list)
        for area in areas:
            if area.area_name != UNNAMED:
                towns[fold(area.town_name)].append(area)
                stem = split_name(area.area_name).stem
                if stem != area.town_name and name_key(stem) != name_key(area.town_name):
                    pieces[area.town_code, fold(stem)].append(area)
        named = {name: Town(split_name(found[0].area_name).stem, found) for (_, name), found in pieces.items()}
        whole = {name: self.town(found[0].town_name, found) for name, found in towns.items()}
        # 大字結城(塔の下) is also written without its brackets.
        unbracketed = {re.sub("[()]", "", name): town for name, town in named.items() if "(" in name}
        return _listed_names([*named.values(), *whole.values()], postal) | unbracketed | named | whole

    def _correct(self, gazetteer: Gazetteer) -> None:
        belongs_to = {gazetteer.names[row].area.area_code: town for row, town in gazetteer.certain.items()}
        for key, spellings in gazetteer.spellings.items():
            given = gazetteer.areas(gazetteer.towns.get(key, ()))
            for name in spellings:
                if (own := self.towns.get(name)) is None:
                    # 金の隈一丁目 was cut out of 大字金隈, and is no part of it.
                    if name not in gazetteer.postal.with_chome or not all(_is_respelt(key, area) for area in given):
                        areas = self._with_other_pieces(name, given, gazetteer)
                        self._put(name, gazetteer.postal.written[name], areas)
                elif len(spellings) == 1:
                    kept = [area for area in own.areas if belongs_to.get(area.area_code, key) == key]
                    if len(areas := sorted({*kept, *given})) != len(own.areas) or len(kept) != len(areas):
                        self._put(name, own.name, areas)
        # 上野 is a former village before it is the 字 of that name.
        if formers := gazetteer.formers.keys() - gazetteer.spellings.keys():
            self.towns = {name: town for name, town in self.towns.items() if rough_name(name) not in formers}

    def _with_other_pieces(self, name: str, given: list[CensusArea], gazetteer: Gazetteer) -> list[CensusArea]:
        """寺戸町 is all of the census's 寺戸, though only the piece 寺戸(森本) bears the bare name."""
        short = name.removesuffix("町")
        if short not in self.towns or rough_name(short) in gazetteer.spellings:
            return given
        is_piece = any(fold(area.area_name).startswith(f"{short}(") for area in given)
        return sorted({*given, *self.towns[short].areas}) if is_piece else given

    def _put(self, name: str, shown: str, areas: Sequence[CensusArea]) -> None:
        town = self.town(shown, areas) if areas else None
        old = self.towns.get(name)
        for spelling in (name, *numeral_spellings(name)):
            if self.towns.get(spelling) in (old, None):
                if town:
                    self.towns[spelling] = town
                else:
                    self.towns.pop(spelling, None)


def _is_respelt(key: str, area: CensusArea) -> bool:
    return without_ending(rough_name(fold(area.area_name))) == without_ending(key)


def _listed_names(towns: Iterable[Town], postal: Collection[str]) -> dict[str, Town]:
    """The census pools thinly peopled towns in one area and lists them, as in 大字上野・大字下野."""
    holders = defaultdict(list)
    for town in towns:
        if "(" not in town.name and len(names := re.split("[・、,]", town.name)) > 1:
            # One character is a town's name only among other towns': 腰越・津.
            are_towns = all(fold(name) in postal for name in names)
            for name in map(fold, names):
                if are_towns or len(name) > 1:
                    holders[name].append(town)
    return {name: found[0] for name, found in holders.items() if len(found) == 1}
