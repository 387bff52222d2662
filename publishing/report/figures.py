"""Lays out the report's two charts and its maps, in the units of their SVG view boxes."""

import math
from typing import Any

import numpy as np
import pandas as pd

from publishing.geometry.scales import ColourScale
from publishing.geometry.shapes import read_shapes, svg_path
from publishing.releases.release import ReleaseView

LTV_SCALE = ColourScale((40, 60, 80, 100), ("#24578f", "#4f8bbd", "#7fb0c9", "#e59a45", "#9c3a12"))
LEFT, RIGHT, TOP, BOTTOM = 44, 392, 14, 190
_HIGHEST_LTV = 150


def _axis(most: float) -> tuple[float, list[tuple[float, float]]]:
    """The height of one unit, and each round tick with its y."""
    least = max(most, 1) / 4
    magnitude = 10 ** math.floor(math.log10(least))
    step = next(magnitude * factor for factor in (1, 2, 5, 10) if magnitude * factor >= least)
    ticks = step * np.arange(math.ceil(max(most, 1) / step) + 1)
    unit = (BOTTOM - TOP) / ticks[-1]
    return unit, [(round(tick, 2), round(BOTTOM - unit * tick, 1)) for tick in ticks]


def ltv_histogram(ltv_pct: pd.Series) -> dict[str, Any] | None:
    """The share of loans in each ten points of LTV. The last bar has all beyond it."""
    if ltv_pct.empty:
        return None
    bars = np.bincount(
        np.ceil(ltv_pct.clip(1, _HIGHEST_LTV + 1) / 10).astype(int) - 1, minlength=_HIGHEST_LTV // 10 + 1
    )
    (unit, ticks), width = _axis(100 * bars.max() / bars.sum()), (RIGHT - LEFT) / len(bars)
    heights = (unit * 100 * bars / bars.sum()).round(1)
    return {
        "bars": [
            {"x": round(LEFT + at * width, 1), "height": height, "colour": LTV_SCALE.colour(10 * at + 5)}
            for at, height in enumerate(heights)
        ],
        "count": len(ltv_pct),
        "width": round(width - 1.5, 1),
        "labels": [(ltv, round(LEFT + ltv / 10 * width, 1)) for ltv in range(0, _HIGHEST_LTV + 1, 50)],
        "ticks": ticks,
    }


def stress_chart(stresses: list[dict[str, Any]]) -> dict[str, Any] | None:
    if stresses[0]["under_water_pct"] is None:
        return None
    unit, ticks = _axis(max(row["under_water_upper_pct"] for row in stresses))
    step = (RIGHT - LEFT) / len(stresses)
    points = [
        {end: round(BOTTOM - unit * row[f"under_water{end}_pct"], 1) for end in ("", "_lower", "_upper")}
        | {"x": round(LEFT + (at + 0.5) * step, 1), "row": row}
        for at, row in enumerate(stresses)
    ]
    return {"points": points, "ticks": ticks}


def book_map(release: ReleaseView, loans: pd.DataFrame) -> dict[str, Any]:
    """One prefecture's map. Each town has a circle, sized by the value of its homes and coloured by their LTV."""
    shapes = read_shapes(release.manifest.folder / "areas.parquet")
    areas, loans = shapes.areas, loans[loans["index_name"].str.startswith(release.manifest.market_code)]
    towns = pd.DataFrame(shapes.centres, columns=["x", "y"]).groupby(areas["town_code"].to_numpy()).mean()
    # A loan's code is an area's, a town's, or several areas' joined.
    code = loans["area_code"].str.replace(r"\+.*", "", regex=True)
    town = code.map(areas.set_index("area_code")["town_code"]).fillna(code)
    owed = loans["expected_yen"].where(loans["balance_yen"].notna())
    sums = loans[["expected_yen", "balance_yen"]].assign(owed=owed).groupby(town).sum().join(towns, how="inner")
    inside = areas["town_code"].isin(sums.index)
    shown = areas["municipality_code"].isin(areas["municipality_code"][inside]) if inside.any() else ~inside
    box = shapes.frame(areas["area_code"][shown].tolist())
    size = max(box[2:])
    sums["radius"] = size / max(25, np.sqrt(len(sums))) * np.sqrt(sums["expected_yen"] / sums["expected_yen"].max())
    circles = [
        (round(one.x), round(one.y), round(max(one.radius, size / 250)), _colour(one.balance_yen, one.owed))
        for one in sums.sort_values("radius", ascending=False).itertuples()
    ]
    outlines = [svg_path(outline.simplify(size / 1000)) for outline in shapes.municipalities.values()]
    names = areas.groupby("municipality_code")["municipality"].first()
    largest = loans["expected_yen"].groupby(code.str[:5]).sum().nlargest(8).index.intersection(names.index)
    labels = [(names[one], *np.round(shapes.municipalities[one].point_on_surface().coords[0])) for one in largest]
    return {
        "name": release.manifest.market_name,
        "box": " ".join(map(str, box)),
        "unit": round(size / 600, 1),
        "outlines": outlines,
        "circles": circles,
        "labels": labels,
    }


def _colour(balance_yen: float, value_yen: float) -> str:
    return LTV_SCALE.colour(100 * balance_yen / value_yen) if value_yen else "#999"
