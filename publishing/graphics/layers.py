"""What the front page's map can be coloured by."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Literal

import numpy as np
import pandas as pd

from publishing.geometry.scales import ColourScale, change_scale, price_scale
from publishing.graphics.facts import Classes, classify
from publishing.releases.gaps import FAR_MONTHS
from publishing.releases.pricing import Z90
from publishing.releases.release import ReleaseView
from publishing.releases.tables import CHANGE, PRICE
from publishing.releases.yields import RENT, YIELD

# A land price is for one plot, not an average of many, so its range is wide even beside an appraised point.
_WIDE_LAND_RANGE = 2.2


@dataclass(frozen=True)
class Layer:
    """One way to colour the map.

    `figures` is (periods, areas, 3): the value and its bounds, NaN for none. A figure with no interval has only the
    first, and a change has a fourth, its chance of being a rise. A relative layer has the market's own change in each
    period as `market_pct`, and is `weak` where the difference is not clear.

    `format` says how a figure is rounded and written. `label`, `unit` and `home` name phrases: the layer's name, the
    legend's unit, and what is priced if that is not the standard home. A change is named by its years.

    A fact has no figures or ranges: its value is each area's class, and its words are in `classes`.
    """

    name: str
    kind: str
    periods: list[str]
    figures: np.ndarray
    weak: np.ndarray
    scale: ColourScale
    market_pct: list[float] | None = None
    format: Literal["yen", "change", "percent", "fact"] = "yen"
    label: str = "site.price"
    unit: str = "site.in_yen"
    home: str = ""
    classes: Classes | None = None

    def shades(self) -> list[str]:
        """For each period, a letter an area: its colour from A, in lower case if weak, or a dot for no figure."""
        values = self.figures[..., 0]
        letters = np.searchsorted(self.scale.breaks, values, side="right") + np.where(self.weak, ord("a"), ord("A"))
        letters[np.isnan(values)] = ord(".")
        return [row.tobytes().decode() for row in letters.astype(np.uint8)]


def change_layer(
    years: int, kind: str, ends: list[str], figures: np.ndarray, weak: np.ndarray, scale: ColourScale
) -> Layer:
    return Layer(f"change{years}", kind, ends, figures, weak, scale, format="change", unit="script.in_percent")


def cube(table: pd.DataFrame, columns: list[str], position: Mapping[str, int]) -> tuple[list[str], np.ndarray]:
    """A table's periods, and its figures as a layer has them. `position` numbers the places by their codes."""
    at, periods = pd.factorize(table["period"], sort=True)
    figures = np.full((len(periods), max(position.values()) + 1, len(columns)), np.nan)
    figures[at, table["code"].map(position).to_numpy(int)] = table[columns].to_numpy(float)
    return list(periods), figures


def _cube(release: ReleaseView, table: pd.DataFrame, columns: list[str]) -> tuple[list[str], np.ndarray]:
    published = [code for level, code in release.places if level == "area"]
    return cube(table[table["code"].isin(published)], columns, release.shapes.position)


def _land(release: ReleaseView) -> list[Layer]:
    if not release.has("land_prices"):
        return []
    table = release.table("land_prices").query("use == 'residential'").dropna(subset="price_yen_m2")
    table = table.assign(code=table["area_code"], period=table["year"].astype(str))
    years, figures = _cube(release, table, ["price_yen_m2", "lower_yen_m2", "upper_yen_m2"])
    if not years:
        return []
    weak = figures[..., 2] > _WIDE_LAND_RANGE * figures[..., 1]
    phrases: dict[str, Any] = {"label": "script.land", "unit": "script.per_m2", "home": "script.land_home"}
    return [Layer("land", "appraisal", years, figures, weak, price_scale(figures[..., 0]), None, "yen", **phrases)]


def _yields(release: ReleaseView) -> list[Layer]:
    """The layer of gross yields. An index of prices also gets one of the same home's rent."""
    if not (release.yields and (other := release.other_tenure)):
        return []
    table = release.yields.table.query("level == 'area'").assign(period=release.yields.period)
    areas = release.areas(table["code"].tolist())
    marked = [area.code for area in areas if release.weak(area) or other.weak(area)]
    periods, figures = _cube(release, table.assign(weak=table["code"].isin(marked)), [*RENT, *YIELD, "weak"])
    weak, rents, yields = figures[..., -1] == 1, figures[..., :3], figures[..., 3:6]
    shared = {"kind": "rent", "periods": periods, "weak": weak, "home": "yields.home"}
    rent = {"name": "rent", "figures": rents, "label": "yields.rent_layer", "unit": "yields.per_month"}
    gross = {"name": "yield", "figures": yields, "label": "yields.yield_layer", "unit": "yields.per_year"}
    wanted: list[dict[str, Any]] = [shared | gross | {"format": "percent"}]
    if not release.manifest.is_rent:
        wanted.insert(0, shared | rent)
    return [Layer(**one, scale=price_scale(one["figures"][..., 0])) for one in wanted]


def _facts(release: ReleaseView) -> list[Layer]:
    layers = []
    for fact in release.facts:
        classes = classify(fact, release.shapes.codes)
        figures, scale = np.array([classes.of_areas], float), tuple(range(1, len(classes.colours)))
        shading = figures[..., None], np.zeros_like(figures, bool), ColourScale(scale, classes.colours)
        layers.append(Layer(fact.layer_name, "fact", [fact.date], *shading, format="fact", classes=classes))
    return layers


def _without_gaps(release: ReleaseView, layer: Layer, years: int = 0) -> Layer:
    """Keeps the months with rents, and in each the areas that have some near it. The last prices are always kept."""
    away = np.array([release.gaps.months_away(code) for code in (release.market.code, *release.shapes.codes)])
    at = pd.Index(release.periods).get_indexer(layer.periods)
    is_far = np.maximum(away[1:, at], away[1:, at - 12 * years]).T > FAR_MONTHS
    is_far[-1] &= layer.name != "price"
    kept = (away[0, at] == 0) & ~is_far.all(axis=1)
    return replace(
        layer,
        periods=list(compress(layer.periods, kept)),
        figures=np.where(is_far[..., None], np.nan, layer.figures)[kept],
        weak=layer.weak[kept],
        market_pct=layer.market_pct and list(compress(layer.market_pct, kept)),
    )


def _relative(release: ReleaseView, years: int, change: Layer) -> Layer:
    """Each area's change less the market's, in points. Without a model, it is as uncertain as the area's own change."""
    whole = release.table("changes").query("level == 'market' and years == @years").set_index("period")
    market = whole["change_pct"].reindex(change.periods).to_numpy(float)
    own = change.figures[..., :3]
    if release.pricing:
        sd = release.pricing.relative_sd[years][-len(change.periods) :]
        own = (100 + own[..., :1]) * np.exp(Z90 * sd[..., None] * [0, -1, 1]) - 100
    gaps = own - market[:, None, None]
    scale = change_scale(gaps[..., 0][~np.isnan(gaps[..., 0])], (0.4, 0.6, 1, 2, 3, 4, 6, 8, 10, 20))
    unclear = (gaps[..., 1].round(1) <= 0) & (gaps[..., 2].round(1) >= 0)
    return replace(
        change, name=f"relative{years}", figures=gaps, weak=unclear, scale=scale, market_pct=market.round(1).tolist()
    )


def map_layers(release: ReleaseView) -> list[Layer]:
    kind, index = release.manifest.kind, release.table("index").query("level == 'area'")
    periods, prices = _cube(release, index, PRICE)
    weak = _cube(release, index.assign(weak=index["weak"] != ""), ["weak"])[1][..., 0] == 1
    layers = [Layer("price", kind, periods, prices, weak, release.scale)]
    layers = [_without_gaps(release, layers[0])] if release.gaps else layers
    changes = release.table("changes").query("level == 'area'")
    for years in release.horizons:
        rows = changes[changes["years"] == years]
        ends, figures = _cube(release, rows, CHANGE)
        scale = change_scale(rows["change_pct"].to_numpy())
        change = change_layer(years, kind, ends, figures, weak[[periods.index(end) for end in ends]], scale)
        both = [change, _relative(release, years, change)]
        layers += [_without_gaps(release, one, years) for one in both] if release.gaps else both
    return [layer for layer in layers if layer.periods] + _yields(release) + _land(release) + _facts(release)
