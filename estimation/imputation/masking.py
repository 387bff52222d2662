"""Chooses each attribute's prior, by hiding some of its known values and imputing them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.imputation.chain import Chain, Options
from estimation.imputation.coding import Coding, NumberCoding
from estimation.imputation.homes import Homes, Prior
from estimation.imputation.layout import Layout

MAX_HIDDEN = 2000
MAX_HIDDEN_SHARE = 0.15
WARMUP, SWEEPS = 10, 15


@dataclass(frozen=True)
class MaskedError:
    """`losses` has each hidden value's squared error: on a number's scale, or over a category's indicators.

    `absolute` is a number's mean absolute error in its own unit, or the share of a category guessed wrong.
    """

    losses: np.ndarray
    absolute: float

    @classmethod
    def of(cls, coding: Coding, truth: np.ndarray, expected: np.ndarray) -> "MaskedError":
        if isinstance(coding, NumberCoding):
            return cls((expected - truth) ** 2, float(np.abs(coding.values(expected) - coding.values(truth)).mean()))
        losses = ((expected - coding.columns(truth)) ** 2).sum(axis=1)
        return cls(losses, float((expected.argmax(axis=1) != truth).mean()))

    @property
    def rmse(self) -> float:
        return float(np.sqrt(self.losses.mean()))


def hide(homes: Homes, names: list[str], rng: np.random.Generator) -> tuple[Homes, dict[str, np.ndarray]]:
    """The homes with some known values removed, and the rows that lost each attribute. No row loses two."""
    values, hidden = homes.values.copy(), {}
    lot = rng.permutation(len(values)) % max(len(names), 1)
    for number, name in enumerate(names):
        known = homes.known(name)
        size = min(MAX_HIDDEN, int(MAX_HIDDEN_SHARE * known.sum()))
        hidden[name] = np.sort(rng.permutation(np.flatnonzero(known & (lot == number)))[:size])
        values[name] = values[name].mask(pd.RangeIndex(len(values)).isin(hidden[name]))
    return replace(homes, values=values), hidden


def masked_errors(
    homes: Homes,
    response: np.ndarray,
    layout: Layout,
    masking: tuple[Homes, dict[str, np.ndarray]],
    priors: Mapping[str, Prior],
    options: Options,
    rng: np.random.Generator,
) -> dict[str, MaskedError]:
    """Of each attribute's posterior mean under `priors`, for the values that `masking` hid from `homes`."""
    masked, hidden = masking
    chain = Chain(masked, response, layout, priors, options)
    tested = [gaps for gaps in chain.gaps if len(hidden[gaps.name])]
    for _ in range(WARMUP):
        chain.sweep(rng, tune=True)
    totals = {gaps.name: 0 * gaps.expected for gaps in tested}
    for _ in range(SWEEPS):
        chain.sweep(rng)
        for gaps in tested:
            totals[gaps.name] += gaps.expected
    errors = {}
    for gaps in tested:
        rows = hidden[gaps.name]
        expected = totals[gaps.name][np.isin(gaps.rows, rows)] / SWEEPS
        errors[gaps.name] = MaskedError.of(gaps.coding, gaps.coding.states(homes)[rows], expected)
    return errors


def best_prior(errors: Mapping[Prior, MaskedError]) -> Prior:
    """The least error. Flat must win by two standard errors: it is unstable where an attribute has little effect."""
    if not errors:
        return "sample"
    informed: Prior = "kriging" if errors["kriging"].rmse < errors["sample"].rmse else "sample"
    gain = errors[informed].losses - errors["flat"].losses
    return "flat" if len(gain) >= 30 and gain.mean() > 2 * gain.std() / np.sqrt(len(gain)) else informed
