"""Placing addresses and points in the loaded areas. A coarser answer with a reason is preferred to a wrong area."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geography.addresses.aliases import FOLDED_PREFECTURE, Aliases
from geography.addresses.batches import MAX_ADDRESS_LENGTH, match_all
from geography.addresses.ground import GAP_DEGREES, Ground
from geography.addresses.municipalities import Region, region_table
from geography.addresses.placement import SPAN_SEPARATOR, CensusArea, Placement
from geography.addresses.romanised import municipalities_called, split_romanised, towns_read_as
from geography.addresses.successors import successors
from geography.addresses.town_index import TownIndex
from geography.postal import PREFECTURES, postal_municipality
from geography.spelling import fold

_JAPANESE = re.compile("[ぁ-ヿ㐀-鿿ｦ-ﾟ]")
_PREAMBLE = re.compile(r"(?:日本国?(?=〒|[0-9]|..[都道府県]|...県))?(?:〒?[0-9]{3}-?[0-9]{4}-?)?")
_LABEL = re.compile(
    r"(?:[【\[(<〈《≪『「][^】\])>〉》≫』」]{1,12}[】\])>〉》≫』」]|[^:]{1,12}:|[^\w〒]"
    r"|(?:物件ノ?)?(?:所在地?|住所|住居表示|地番|場所))+"
)
_COUNTY = re.compile(r".{1,4}?郡(?=.+[町村])")


class Geocoder:
    """Places addresses among `areas`. `aliases` maps a name as addresses spell it to the census's spelling."""

    def __init__(self, areas: gpd.GeoDataFrame, aliases: Mapping[str, str] | None = None) -> None:
        areas = areas.sort_values("area_code")
        self._areas = [
            CensusArea(*row) for row in zip(*(areas[name].tolist() for name in CensusArea._fields), strict=True)
        ]
        self._ground = Ground(areas)
        self._members = defaultdict(list)
        for area in self._areas:
            self._members[area.municipality_code].append(area)
        self._anywhere = Region("", list(self._members), certain=False)
        self._successors = successors(self._members)
        # What a municipality of today covers. That may be more than it did at the census.
        self._covered = defaultdict(list, {code: list(members) for code, members in self._members.items()})
        for heirs in self._successors.values():
            for code, inherited in heirs.items():
                self._covered[code] += inherited
        self._regions = region_table(self._areas, self._covered.keys() - self._members.keys())
        self._indexes: dict[str, TownIndex] = {}
        self._aliases = Aliases(aliases, self._regions) if aliases else None

    def match(self, address: str, municipality_code: str = "") -> Placement:
        """Place one address, in Japanese or romanised. The code, if known, stands in for a municipality's name."""
        if len(address) > MAX_ADDRESS_LENGTH:
            return Placement(note=f"longer than {MAX_ADDRESS_LENGTH} characters, so not an address")
        if _JAPANESE.search(address.removesuffix("日本")):
            return self._match_japanese(address, municipality_code)
        return self._match_romanised(address, municipality_code)

    def place(self, rows: pd.DataFrame) -> pd.DataFrame:
        """A `Placement`'s columns for each row of `address`, `municipality_code`, `lon` and `lat`.

        Any of the four may be empty or absent. Coordinates that lie in a loaded area decide.
        """
        asked = rows.reindex(columns=["address", "municipality_code"]).astype("str").fillna("")
        # An alias may go on past a chōme.
        by_chome = self._aliases is None
        placements, order = match_all(self.match, asked["address"], asked["municipality_code"], by_chome)
        if "lon" in rows and "lat" in rows:
            placements, order = [placements[position] for position in order.tolist()], np.arange(len(rows))
            self._apply_coordinates(
                placements, rows[["lon", "lat"]].astype(float).to_numpy(), asked["address"].tolist()
            )
        # Many addresses share a placement, so each is turned into a row only once.
        numbers: dict[Placement, int] = {}
        renumbered = np.array([numbers.setdefault(placement, len(numbers)) for placement in placements], np.intp)
        distinct = pd.DataFrame(list(numbers), columns=list(Placement._fields), dtype="str")
        return distinct.take(renumbered[order]).set_axis(rows.index)

    def _index(self, municipality_code: str) -> TownIndex:
        if municipality_code not in self._indexes:
            heirs = self._successors.get(municipality_code)
            today = max(heirs, key=lambda code: len(heirs[code])) if heirs else municipality_code
            areas = self._covered[municipality_code]
            self._indexes[municipality_code] = TownIndex(areas, postal_municipality(today), self._ground)
        return self._indexes[municipality_code]

    def _match_japanese(self, address: str, municipality_code: str) -> Placement:
        text = fold(address)
        placement = self._match_folded(text, municipality_code, address)
        if not placement.area_name:
            for later in self._later_starts(text):
                found = self._match_folded(later, municipality_code, address)
                if found.area_name or (found.area_code and not placement.area_code):
                    return found
        return placement

    def _later_starts(self, text: str) -> Iterator[str]:
        """Where the address may begin after a label, a remark, or a first copy of its prefecture or city."""
        if label := _LABEL.match(text):
            yield text[label.end() :]
        region, rest = self._split(text)
        starts = [text[found.start() :] for found in FOLDED_PREFECTURE.finditer(text, 1)]
        for later in [*starts[:2], *([rest] if region.name else [])]:
            inner, _ = self._split(later)
            # A second address, such as the agent's, must not stand in for one that was not found.
            if inner.name and inner.codes and set(inner.codes) <= set(region.codes):
                yield later

    def _match_folded(self, text: str, municipality_code: str, address: str) -> Placement:
        if text[:1] in "〒日0123456789":
            text = _PREAMBLE.sub("", text, count=1)
        if self._aliases:
            text = self._aliases.rewrite(text)
        region, rest = self._split(text)
        if not region.certain and municipality_code in region.codes:
            region = Region(region.name, [municipality_code])
        if region.certain:
            index = self._index(region.codes[0])
            return index.exact(rest, address) or self._match_inexactly(index, rest, address)
        return self._search(region, rest, address)

    def _split(self, text: str) -> tuple[Region, str]:
        region, rest = self._regions.longest(text) or (self._anywhere, text)
        if not region.certain and (county := _COUNTY.match(rest)):
            inner, after = self._regions.longest(rest[county.end() :]) or (region, rest)
            if set(inner.codes) <= set(region.codes):
                return inner, after
        return region, rest

    def _match_inexactly(self, index: TownIndex, rest: str, address: str) -> Placement:
        # Forms that ask for the municipality and the address apart often get the municipality twice.
        again, after = self._split(rest)
        if index.municipality.municipality_code in again.codes and (placement := index.exact(after, address)):
            return placement
        return index.inexact(rest, address) or index.approximate(rest, address) or index.unmatched(rest)

    def _search(self, region: Region, rest: str, address: str) -> Placement:
        """Find the municipality by its town, where the address leaves it out or shares its name with another."""
        indexes = [self._index(code) for code in region.codes]
        found = list(dict.fromkeys(placement for index in indexes if (placement := index.exact(rest, address))))
        # Across a whole prefecture, a near miss is too likely to be a town somewhere else.
        if not found and region.name[-1:] in ("市", "区", "町", "村"):
            found = [placement for index in indexes if (placement := index.inexact(rest, address))]
        if len(found) == 1:
            return found[0]
        if found:
            names = ", ".join(placement.municipality for placement in found)
            return Placement(note=f"the town is in more than one municipality: {names}")
        # A town that has since joined a city: 下都賀郡岩舟町静 is 栃木市岩舟町静.
        if region.name in PREFECTURES.values() and (county := _COUNTY.match(rest)):
            former = rest[county.end() :]
            for text in (former, former.replace("村", "町", 1)):
                if (placement := self._search(region, text, address)).resolution in ("area", "town"):
                    return placement.noting(f"now in {placement.municipality}")
        if not region.codes and region.name:
            return Placement(note=f"no boundaries are loaded for {region.name}")
        return Placement(note="the address names no loaded municipality or town")

    def _match_romanised(self, address: str, municipality_code: str) -> Placement:
        parts = split_romanised(address)
        codes: Sequence[str] = [municipality_code]
        if not municipality_code:
            codes = municipalities_called(parts.places, {code[:2] for code in self._members})
        if len(codes) != 1:
            return Placement(note="the address names no loaded municipality" if address.strip() else "no address")
        (code,) = codes
        name = self._members[code][0].municipality if code in self._members else postal_municipality(code).name
        if not name:
            return Placement(note=f"no boundaries are loaded for municipality {code}")
        beginning = PREFECTURES.get(code[:2], "") + name
        alias = self._aliases and self._aliases.of_town(parts.town, code)
        towns = [alias] if alias else towns_read_as(parts.town, code)
        if parts.town == "(no address)":
            towns = ["(大字なし)"]
        marker = "大字" if re.match("o+h?aza", parts.town) else ""
        placements = {self._match_japanese(beginning + marker + town + parts.numbers, code) for town in towns}
        placements = {placement for placement in placements if placement.area_name} or placements
        if len(placements) == 1:
            return placements.pop()
        coarse = self._match_japanese(beginning, code)
        if coarse.resolution == "none" or not parts.town:
            return coarse
        return coarse._replace(note="several towns are read that way" if towns else "no town is read that way")

    def _apply_coordinates(self, placements: list[Placement], lon_lat: np.ndarray, addresses: Sequence[str]) -> None:
        rows = np.flatnonzero(np.isfinite(lon_lat).all(axis=1))
        points = shapely.points(lon_lat[rows])
        # A point on a border, or in an overlap, lies in several areas. The lowest code comes last, and is kept.
        position, area = self._ground.tree.query(points, predicate="intersects")
        order = np.argsort(-area)
        inside = dict(zip(position[order].tolist(), area[order].tolist(), strict=True))
        for position, row in enumerate(rows.tolist()):
            stated = placements[row]
            if position in inside:
                placements[row] = _reconciled(self._areas[inside[position]], stated)
            elif stated.resolution != "area":
                near = self._ground.tree.query_nearest(points[position], max_distance=GAP_DEGREES)
                nearest = self._areas[near.min()] if len(near) else None
                if nearest and (not addresses[row] or _agrees(nearest, stated)):
                    placements[row] = nearest.as_area().noting("the point lies just outside this area")
                elif not addresses[row] and stated.resolution == "none":
                    placements[row] = Placement(note="the point lies outside the loaded areas")


def _agrees(area: CensusArea, stated: Placement) -> bool:
    codes = {"area": area.area_code, "town": area.town_code, "municipality": area.municipality_code}
    return codes.get(stated.resolution) == stated.area_code or area.area_code in stated.area_code.split(SPAN_SEPARATOR)


def _reconciled(area: CensusArea, stated: Placement) -> Placement:
    if stated.resolution == "none" or _agrees(area, stated):
        return area.as_area()
    return area.as_area().noting(f"placed by its coordinates; the address says {stated.municipality}{stated.area_name}")
