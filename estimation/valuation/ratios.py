"""A ratio study of values against prices, by the measures of the IAAO's standard and of automated valuation."""

import numpy as np

FEWEST_PRICES = 5
MEASURES = ("ppe10_pct", "ppe20_pct", "median_ratio", "cod", "prd", "prb")


def ratio_study(value: np.ndarray, price: np.ndarray) -> dict[str, float]:
    """The shares within 10% and 20%, the median ratio, and the three measures of uniformity.

    `cod` is the ratios' mean distance from their median, in per cent of it. `prd` is the mean ratio over the ratio of
    the totals. `prb` is the change in ratio when a home's worth doubles. Fewer than `FEWEST_PRICES` give nothing.
    """
    if len(price) < FEWEST_PRICES:
        return {}
    ratio = value / price
    median = np.median(ratio)
    worth = np.log2((value / median + price) / 2)
    worth -= worth.mean()
    # A value of 110 for a price of 100 is within 10%, whatever the division rounds to.
    error = np.abs(ratio - 1).round(12)
    return {
        "ppe10_pct": round(100 * float(np.mean(error <= 0.1)), 1),
        "ppe20_pct": round(100 * float(np.mean(error <= 0.2)), 1),
        "median_ratio": round(float(median), 4),
        "cod": round(100 * float(np.mean(np.abs(ratio - median)) / median), 2),
        "prd": round(float(ratio.mean() * price.sum() / value.sum()), 4),
        "prb": round(float(worth @ (ratio / median - 1) / (worth @ worth or 1)), 4),
    }


def value_bands(value: np.ndarray, count: int = 5) -> np.ndarray:
    """From 1 for the lowest values. Banded by price, any honest model would seem to value dear homes too low."""
    return 1 + count * np.argsort(np.argsort(value, kind="stable")) // len(value)
