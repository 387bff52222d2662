"""A summary of each index, kept in the build cache, from which the front and national pages are built."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np
import shapely

from publishing.geometry.shapes import UNIT_M
from publishing.releases.credits import Credit, credits_for
from publishing.releases.manifest import Manifest
from publishing.releases.places import Place
from publishing.releases.release import ReleaseView

MOST_RANKED = 50
_MUNICIPALITY_DETAIL_M, _MARKET_DETAIL_M = 400, 1500


@dataclass(frozen=True)
class IndexSummary:
    """What pages above the markets show of one index.

    `outlines` has the market and its municipalities, roughly and in degrees.

    `dearest` has the areas of sound evidence with the highest prices, each with its price and range. `weak` has
    the codes of the municipalities whose evidence is weak in every period. `households_pct` is the share of its
    prefecture that the market covers, where that is only a part.
    """

    manifest: Manifest
    market: Place
    standard_home: dict[str, Any]
    households: float
    credits: list[Credit]
    outlines: dict[Place, shapely.Geometry]
    dearest: list[tuple[Place, list[float]]]
    weak: frozenset[str] = frozenset()
    households_pct: int | None = None
    has_calculator: bool = False
    first_period: str = ""

    @property
    def name(self) -> str:
        return self.manifest.index_name

    @property
    def family(self) -> str:
        """What it has in common with the same index of other markets."""
        return f"{self.manifest.property_type}-{self.manifest.kind}"


def _rough(shape: shapely.Geometry, detail_m: float) -> shapely.Geometry:
    """A simplified outline, without holes or islands that are too small to see."""
    parts = shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(shape)))
    sizes, detail = shapely.area(parts), detail_m / UNIT_M
    seen = parts[sizes >= min(sizes.max(), (3 * detail) ** 2)]
    return shapely.multipolygons(shapely.simplify(seen, min(detail, np.sqrt(sizes.max()) / 12)))


def _outlines(release: ReleaseView) -> list[list[str]]:
    shapes, gap = release.shapes, _MUNICIPALITY_DETAIL_M / UNIT_M
    rough = {
        release.all_places["municipality", code]: _rough(shape, _MUNICIPALITY_DETAIL_M)
        for code, shape in shapes.municipalities.items()
        if not shape.is_empty
    }
    whole = shapely.union_all(shapely.buffer(list(rough.values()), gap, quad_segs=1)).buffer(-gap, quad_segs=1)
    return [
        [*_fields(place), shapely.to_wkt(shapely.transform(shape, shapes.unproject), rounding_precision=4)]
        for place, shape in ({release.market: _rough(whole, _MARKET_DETAIL_M)} | rough).items()
    ]


def _fields(place: Place) -> list[str]:
    return [place.code, place.name, place.kana, place.latin]


def _summarise_index(release: ReleaseView) -> dict[str, Any]:
    sound = [area for area in release.areas(release.shapes.codes) if not release.weak(area)]
    latest = sorted(((area, release.latest(area)) for area in sound), key=lambda pair: -pair[1].price_yen)
    return {
        "standard_home": release.diagnostics["standard_home"],
        "households": float(release.shapes.areas["households"].sum()),
        "households_pct": release.households_pct,
        "first_period": release.first_period,
        "has_calculator": release.calculator is not None,
        "weak": [code for (level, code), why in release.weakness.lasting.items() if why and level == "municipality"],
        "credits": list(map(astuple, credits_for(release))),
        "dearest": [
            [_fields(area), _fields(area.ancestors[-1]), [row.price_yen, row.price_lower_yen, row.price_upper_yen]]
            for area, row in latest[:MOST_RANKED]
        ],
    }


def summarise_market(releases: Sequence[ReleaseView]) -> dict[str, Any]:
    """The summaries of a market's indexes as plain JSON values, which `read_summaries` reads back."""
    prefecture = releases[0].market.part_of
    return {
        "outlines": _outlines(releases[0]),
        "part_of": prefecture and _fields(prefecture),
        "indexes": list(map(_summarise_index, releases)),
    }


def read_summaries(manifests: Sequence[Manifest], facts: dict[str, Any]) -> list[IndexSummary]:
    prefecture = facts.get("part_of") and Place("market", *facts["part_of"])
    market = replace(Place("market", *facts["outlines"][0][:4]), part_of=prefecture)

    def municipality(code: str, name: str, kana: str, latin: str) -> Place:
        return Place("municipality", code, name, kana, latin, market)

    places = [market, *(municipality(*fields[:4]) for fields in facts["outlines"][1:])]
    outlines = dict(zip(places, shapely.from_wkt([fields[4] for fields in facts["outlines"]]), strict=True))
    return [
        IndexSummary(
            manifest,
            market,
            own["standard_home"],
            own["households"],
            [Credit(*fields) for fields in own["credits"]],
            outlines,
            [
                (Place("area", code, name, kana, latin, municipality(*parent)), prices)
                for (code, name, kana, latin), parent, prices in own["dearest"]
            ],
            frozenset(own.get("weak", ())),
            own.get("households_pct"),
            own.get("has_calculator", False),
            own.get("first_period", manifest.periods[0]),
        )
        for manifest, own in zip(manifests, facts["indexes"], strict=True)
    ]
