"""Weighs a price once paid against the value from attributes.

The price paid missed the model's value of that day by a `surprise`. Part of that is the home's own, and lasts:

    log value = mean now + weight · surprise,    weight = cov(error now, error then) / var(error then)

A weight of one is indexation, and zero is the attributes alone. What the home's unstated attributes and its building
add is the same on both days. The two t errors are one bivariate t, so a great surprise also widens what is left.
"""

import numpy as np

from estimation.valuation.errors import LogPrices, products

LASTING_SHARE = 0.7
"""The correlation of one home's unexplained prices in two sales. Sales that are never linked cannot tell it."""

HALF_LIFE_YEARS = 40.0
"""Of that correlation, as homes are improved or left to decay."""


def is_incredible(then: LogPrices, log_paid: np.ndarray) -> np.ndarray:
    """Outside the 99.9% interval, which counts as reaching between 3 and 8 times the value: a slip of unit is 10."""
    return np.abs(log_paid - then.mean) > then.each.half_width(0.999).clip(np.log(3), np.log(8))


def given_price(
    now: LogPrices, then: LogPrices, log_paid: np.ndarray, years: np.ndarray
) -> tuple[LogPrices, np.ndarray]:
    """With each weight. `now` and `then` are of the same homes, `years` apart, with the same `own` errors."""
    surprise, normal = log_paid - then.mean, then.each.sd**2
    inflation = (now.dof + surprise**2 / (normal + then.scale**2)) / (now.dof + 1)
    lasting = LASTING_SHARE * 0.5 ** (years / HALF_LIFE_YEARS) * now.scale * then.scale
    covariance = products(now.shared, then.shared) + now.own * then.own + inflation * lasting
    weight = np.clip(covariance / (normal + inflation * then.scale**2), 0, 1)
    prices = LogPrices(
        now.mean + weight * surprise,
        now.shared - weight[:, None].astype(np.float32) * then.shared,
        np.abs(now.own - weight * then.own),
        np.sqrt(inflation * (now.scale**2 - 2 * weight * lasting + (weight * then.scale) ** 2)),
        now.dof + 1,
    )
    return prices, weight
