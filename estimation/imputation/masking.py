"""Chooses each attribute's prior, by hiding some of its known values and imputing them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.imputation.chain import GibbsChain, Options, run_chains
from estimation.imputation.coding import Coding, NumberCoding
from estimation.imputation.field import Sites
from estimation.imputation.gaps import CategoryGaps, NumberGaps
from estimation.imputation.homes import PRIORS, Homes, Prior
from estimation.imputation.layout import ColumnLayout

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

    @property
    def rmse(self) -> float:
        return float(np.sqrt(self.losses.mean()))


@dataclass(frozen=True)
class MaskingTrial:
    """`masked` is `homes` without each attribute's values in its `hidden` rows. No row loses two."""

    homes: Homes
    masked: Homes
    hidden: dict[str, np.ndarray]
    response: np.ndarray
    layout: ColumnLayout
    options: Options

    @classmethod
    def hiding(
        cls, homes: Homes, response: np.ndarray, layout: ColumnLayout, options: Options, rng: np.random.Generator
    ) -> "MaskingTrial":
        values, hidden = homes.values.copy(), {}
        lot = rng.permutation(len(values)) % len(layout.spans)
        for number, name in enumerate(layout.spans):
            known = homes.known(name)
            size = min(MAX_HIDDEN, int(MAX_HIDDEN_SHARE * known.sum()))
            hidden[name] = np.sort(rng.permutation(np.flatnonzero(known & (lot == number)))[:size])
            values[name] = values[name].mask(np.isin(np.arange(len(values)), hidden[name]))
        return cls(homes, replace(homes, values=values), hidden, response, layout, options)

    @cached_property
    def sites(self) -> Sites:
        return Sites(self.homes.locations, self.options.covariance)

    def error(self, coding: Coding, expected: np.ndarray) -> MaskedError:
        """Of guesses at an attribute's hidden values: numbers on their scale, or each level's chance."""
        truth = coding.states(self.homes)[self.hidden[coding.name]]
        if isinstance(coding, NumberCoding):
            absolute = np.abs(coding.values(expected) - coding.values(truth))
            return MaskedError((expected - truth) ** 2, float(absolute.mean()))
        losses = ((expected - coding.columns(truth)) ** 2).sum(axis=1)
        return MaskedError(losses, float((expected.argmax(axis=1) != truth).mean()))

    def errors(self, priors: Mapping[str, Prior], rng: np.random.Generator) -> dict[str, MaskedError]:
        """Of each attribute's posterior mean."""
        chain = GibbsChain(self.masked, self.sites, self.response, self.layout, priors, self.options, trial=True)
        for _ in range(WARMUP):
            chain.sweep(rng, tune=True)
        means: dict[NumberGaps | CategoryGaps, list] = {gaps: [] for gaps in chain.gaps if len(self.hidden[gaps.name])}
        for _ in range(SWEEPS):
            chain.sweep(rng)
            for gaps, found in means.items():
                found.append(gaps.expected[np.searchsorted(gaps.rows, self.hidden[gaps.name])])
        return {gaps.name: self.error(gaps.coding, np.mean(found, axis=0)) for gaps, found in means.items()}

    def compare_priors(self, rng: np.random.Generator) -> dict[str, dict[Prior, MaskedError]]:
        def tried(prior: Prior, own: np.random.Generator) -> dict[str, MaskedError]:
            return self.errors(dict.fromkeys(self.hidden, prior), own)

        # The slowest comes first, so that the others share the second core.
        found = run_chains(tried, PRIORS[::-1], rng, len(self.response))
        by_prior = dict(zip(PRIORS, found[::-1], strict=True))
        return {name: {prior: of[name] for prior, of in by_prior.items() if name in of} for name in self.hidden}


def best_prior(errors: Mapping[Prior, MaskedError]) -> Prior:
    """The least error. Flat must win by two standard errors: it is unstable where an attribute has little effect."""
    if not errors:
        return "sample"
    informed: Prior = "kriging" if errors["kriging"].rmse < errors["sample"].rmse else "sample"
    gain = errors[informed].losses - errors["flat"].losses
    return "flat" if len(gain) >= 30 and gain.mean() > 2 * gain.std() / np.sqrt(len(gain)) else informed
