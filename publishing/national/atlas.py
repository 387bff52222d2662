"""The national map at its two levels, prefectures and municipalities, in the form of a market's map."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from publishing import urls
from publishing.exports.browser_data import write_layers
from publishing.files.output import SiteFolder
from publishing.geometry.scales import change_scale, price_scale
from publishing.geometry.shapes import Box, svg_path, svg_paths
from publishing.graphics.layers import Layer, change_layer, cube
from publishing.national.nation import Nation
from publishing.releases.manifest import PERIODS_PER_YEAR
from publishing.releases.places import Place
from publishing.releases.summary import IndexSummary
from publishing.releases.tables import CHANGE, PRICE
from publishing.releases.weakness import is_wide

_UNIT_KM = 0.1
_ORIGIN = np.array([137.0, 36.0])
_STRETCH = np.array([np.cos(np.radians(_ORIGIN[1])), -1]) * 111.2 / _UNIT_KM
_PREFECTURES_FROM_KM, _AREAS_WITHIN_KM = 400, 50
_COAST_DETAIL_KM = {"market": 2.5, "municipality": 0}


def _flat(shape: shapely.Geometry) -> shapely.Geometry:
    return shapely.transform(shape, lambda points: (points - _ORIGIN) * _STRETCH)


@cache
def _land(level: str) -> str:
    lines = Path(__file__).with_name("coast.txt").read_text(encoding="utf-8").splitlines()
    islands = shapely.multipolygons(shapely.from_wkt([line for line in lines if not line.startswith("#")]))
    return svg_path(_flat(islands).simplify(_COAST_DETAIL_KM[level] / _UNIT_KM))


@dataclass(frozen=True)
class NationalMap:
    """The map at one `level`, market or municipality. `others` are markets that lack this index, and stay blank."""

    nation: Nation
    level: str
    others: Sequence[IndexSummary]

    @property
    def summaries(self) -> list[IndexSummary]:
        return [*self.nation.summaries, *self.others]

    @property
    def land(self) -> str:
        return _land(self.level)

    @cached_property
    def shapes(self) -> dict[Place, shapely.Geometry]:
        return {
            place: _flat(shape)
            for summary in self.summaries
            for place, shape in summary.outlines.items()
            if place.level == self.level
        }

    @cached_property
    def paths(self) -> list[str]:
        return svg_paths(list(self.shapes.values()))

    @cached_property
    def mainlands(self) -> np.ndarray:
        """Each place's largest piece, by which it is named and framed."""
        return np.array([max(shape.geoms, key=shapely.area) for shape in self.shapes.values()])

    @cached_property
    def box(self) -> Box:
        left, top, right, bottom = shapely.total_bounds(self.mainlands).round().astype(int).tolist()
        pad = max(right - left, bottom - top) // 30 + 1
        return left - pad, top - pad, right - left + 2 * pad, bottom - top + 2 * pad

    @property
    def thresholds_km(self) -> tuple[float, float]:
        """The widths of view below which the map switches to municipalities, and then to a market's areas."""
        whole = min(self.box[2:]) * _UNIT_KM
        return round(min(_PREFECTURES_FROM_KM, 0.9 * whole), 2), round(min(_AREAS_WITHIN_KM, 0.3 * whole), 2)

    @cached_property
    def layers(self) -> list[Layer]:
        nation, position = self.nation, {place.code: at for at, place in enumerate(self.shapes)}

        def rows(name: str) -> pd.DataFrame:
            table = pd.concat(getattr(member, name) for member in nation.members)
            return table[table["code"].isin(position) & table["period"].isin(nation.periods)]

        def carried(figures: np.ndarray) -> np.ndarray:
            """A market that is up to a year behind keeps its last figures, or it would seem to be missing."""
            flat = pd.DataFrame(figures.reshape(len(figures), -1))
            return flat.ffill(limit=PERIODS_PER_YEAR[nation.frequency]).to_numpy().reshape(figures.shape)

        periods, own = cube(rows("index"), PRICE, position)
        prices = carried(own)
        lasting = np.isin(list(position), [code for summary in nation.summaries for code in summary.weak])
        weak = lasting | np.isnan(own[..., 0]) | is_wide(prices[..., 1], prices[..., 2])
        layers = [Layer("price", nation.kind, periods, prices, weak, price_scale(prices[..., 0]))]
        for years in nation.horizons:
            changes = rows("changes").query("years == @years")
            ends, figures = cube(changes, CHANGE, position)
            scale, at = change_scale(changes["change_pct"].to_numpy()), [periods.index(end) for end in ends]
            layers.append(change_layer(years, nation.kind, ends, carried(figures), weak[at], scale))
        return layers

    @property
    def last_periods(self) -> list[str]:
        ends = {place: summary.manifest.periods[-1] for summary in self.summaries for place in summary.outlines}
        return [ends[place] for place in self.shapes]

    @property
    def colours(self) -> list[str]:
        """Each place's colour, by its price in the last period."""
        layer = self.layers[0]
        return ["#8884" if np.isnan(price) else layer.scale.colour(price) for price in layer.figures[-1, :, 0]]

    @cached_property
    def centres(self) -> list[list[int]]:
        middles = shapely.centroid(self.mainlands)
        inside = np.where(shapely.contains(self.mainlands, middles), middles, shapely.point_on_surface(self.mainlands))
        return shapely.get_coordinates(inside).round().astype(int).tolist()


def _write_level(own: NationalMap, markets: NationalMap, output: SiteFolder) -> None:
    parents = {place: at for at, place in enumerate(markets.shapes)} if own is not markets else {}
    boxes, mainlands = shapely.bounds([list(own.shapes.values()), own.mainlands]).round().astype(int).tolist()
    outline = {
        "origin": _ORIGIN.tolist(),
        "stretch": _STRETCH.tolist(),
        "box": markets.box,
        "folder": urls.FOLDERS[own.level],
        "areas": [
            [urls.slug(place.code), place.name, place.latin, parents.get(place.parent or place, -1), *drawing]
            for place, *drawing in zip(own.shapes, own.paths, own.centres, boxes, mainlands, strict=True)
        ],
        "groups": [
            [place.name, place.latin, markets.paths[at], markets.centres[at], urls.slug(place.code)]
            for place, at in parents.items()
        ],
        "lastPeriods": own.last_periods,
        "land": own.land,
        "others": [urls.slug(summary.market.code) for summary in own.others],
        **{name: [] for name in ("splitByModel", "stations", "tracks")},
    }
    folder = urls.data(own.nation.name, urls.FOLDERS[own.level])
    output.write_script(f"{folder}/map.js", outline | write_layers(own.layers, own.nation.unsettled, folder, output))


def write_national_map(nation: Nation, output: SiteFolder, summaries: Sequence[IndexSummary]) -> NationalMap:
    """Write both levels of the map, and return that of prefectures. `summaries` are of all the site's indexes."""
    included = {summary.market.code for summary in nation.summaries}
    others = list(
        {summary.market.code: summary for summary in summaries if summary.market.code not in included}.values()
    )
    markets = NationalMap(nation, "market", others)
    for level in (markets, NationalMap(nation, "municipality", others)):
        _write_level(level, markets, output)
    return markets
