"""Chooses the attributes and the random effect together, by a criterion of ML fits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from estimation.small_area.blocks import rotate
from estimation.small_area.criteria import criteria
from estimation.small_area.effects import Effect
from estimation.small_area.sample import Sample, SmallAreaError
from estimation.small_area.solver import fit_blocks

MAX_EXHAUSTIVE_TERMS = 6


@dataclass(frozen=True)
class Term:
    """Columns that enter or leave together, and only beside the terms that `needs` names."""

    columns: Sequence[int]
    needs: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Candidate:
    terms: tuple[str, ...]
    effect: Effect
    columns: np.ndarray
    criteria: dict[str, float]


class _Trials:
    """The models fitted so far. One that the rows cannot support is None."""

    def __init__(self, sample: Sample, terms: Mapping[str, Term], effects: Sequence[Effect]) -> None:
        self.terms, self.blocks = terms, {effect: rotate(sample, effect) for effect in effects}
        optional = [column for term in terms.values() for column in term.columns]
        self.fixed = np.setdiff1d(np.arange(sample.attributes.shape[1]), optional)
        self.tried: dict[tuple[frozenset[str], Effect], Candidate | None] = {}
        self.points: dict[tuple[frozenset[str], Effect], np.ndarray] = {}
        self.failure = SmallAreaError("there is no model to try")

    def add(self, chosen: frozenset[str], effect: Effect, near: frozenset[str] | None = None) -> None:
        if (chosen, effect) in self.tried or any(not self.terms[name].needs <= chosen for name in chosen):
            return
        names = tuple(name for name in self.terms if name in chosen)
        columns = np.array(
            sorted([*self.fixed, *(column for name in names for column in self.terms[name].columns)]), int
        )
        start = None if near is None else self.points.get((near, effect))
        try:
            fitted = fit_blocks(self.blocks[effect], columns, restricted=False, start=start)
        except SmallAreaError as error:
            self.tried[chosen, effect], self.failure = None, error
            return
        self.points[chosen, effect] = fitted.point
        self.tried[chosen, effect] = Candidate(names, effect, columns, criteria(fitted))

    def ranked(self, criterion: str) -> list[Candidate]:
        """A term that adds nothing to the others ties with their model, and loses to it."""
        found = [candidate for candidate in self.tried.values() if candidate]
        if not found:
            raise self.failure
        return sorted(found, key=lambda one: (round(one.criteria[criterion], 5), len(one.terms)))


def search(
    sample: Sample, terms: Mapping[str, Term], effects: Sequence[Effect], criterion: str = "modified_bic"
) -> list[Candidate]:
    """The models tried, best first. Columns in no term are always in.

    Up to six terms, every model is tried. With more, the search starts from the better of all terms and none, and
    adds a term, drops one or changes the effect until no such step helps.
    """
    trials = _Trials(sample, terms, effects)
    exhaustive = len(terms) <= MAX_EXHAUSTIVE_TERMS
    for size in range(len(terms) + 1) if exhaustive else (0, len(terms)):
        for chosen in combinations(terms, size):
            for effect in effects:
                trials.add(frozenset(chosen), effect)
    settled = trials.ranked(criterion)[0] if exhaustive else None
    while (best := trials.ranked(criterion)[0]) is not settled:
        settled, current = best, frozenset(best.terms)
        for effect in effects:
            trials.add(current, effect)
        for name in terms:
            trials.add(current ^ {name}, best.effect, near=current)
    return trials.ranked(criterion)
