"""Colour classes for maps. Both palettes are ordered by lightness, so they read without colour vision."""

import math
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

SEQUENTIAL = ("#f6f2cf", "#dcebb9", "#b2dcb4", "#7fc8b8", "#4fafc0", "#3590bb", "#2f6eac", "#334b96", "#312b72")
DIVERGING = ("#24578f", "#4f8bbd", "#92bddb", "#cde1ec", "#f3f0e8", "#f9dcb0", "#f0b269", "#d57e30", "#9c4a12")
DARK = SEQUENTIAL[6:]
"""The colours on which labels are white."""


@dataclass(frozen=True)
class ColourScale:
    """`colours` has one more entry than `breaks`."""

    breaks: tuple[float, ...]
    colours: tuple[str, ...]

    def colour(self, value: float) -> str:
        return self.colours[bisect_right(self.breaks, value)]


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def price_scale(prices: np.ndarray) -> ColourScale:
    """Breaks halfway between equal ratios, which waste colours on a long tail, and equal counts, which hide it."""
    logs = np.log(prices[prices > 0])
    shares = np.linspace(0.03, 0.97, len(SEQUENTIAL) - 1)
    by_count = np.quantile(logs, shares)
    exact = np.exp((by_count + np.linspace(by_count[0], by_count[-1], len(shares))) / 2)
    breaks = sorted({significant(value, 2) for value in exact})
    if len(breaks) < len(exact):
        breaks = sorted({significant(value, 3) for value in exact})
    picks = np.linspace(0, len(SEQUENTIAL) - 1, len(breaks) + 1).round().astype(int)
    return ColourScale(tuple(breaks), tuple(SEQUENTIAL[pick] for pick in picks))


def local_scale(low: float, high: float) -> ColourScale:
    """Five classes in round steps. A step is at least 4% of the price, so that noise is not drawn as contrast."""
    least = max((high - low) / 5, 0.04 * high)
    magnitude = 10 ** math.floor(math.log10(least))
    step = next(magnitude * factor for factor in (1, 2, 3, 4, 5, 10) if magnitude * factor >= least)
    first = max(round((low + high) / 2 / step - 1.5), 1)
    return ColourScale(tuple(step * (first + count) for count in range(4)), SEQUENTIAL[1:6])


def change_scale(changes_pct: np.ndarray, steps: tuple[float, ...] = (1, 2, 3, 4, 6, 8, 10, 20)) -> ColourScale:
    """Symmetric about no change, in equal steps that are round numbers."""
    extent = np.quantile(np.abs(changes_pct), 0.95)
    step = next((step for step in steps if 4 * step >= extent), 40)
    return ColourScale(tuple(round(step * (position - 3.5), 2) for position in range(len(DIVERGING) - 1)), DIVERGING)
