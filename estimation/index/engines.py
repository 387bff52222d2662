"""The ways to sample a market, from the quickest to the surest. Each is tried when the one before it fails."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from estimation.index.fast.chain import STEP, FastChain
from estimation.index.fast.start import Start
from estimation.index.fast.variational import VariationalChain, WarmChain
from estimation.index.model import Chain, Priors, Problem
from estimation.index.sampling import CHAINS, LEAST_DRAWS
from estimation.index.sparse.chain import SparseChain

LEAST_VARIATIONAL_DRAWS, MOST_VARIATIONAL_DRAWS = 80, 4 * LEAST_DRAWS
"""A market that is slow for other reasons than θ is no quicker by the next way, so this one is given up only late."""

Engine = Callable[[Problem, Priors, np.random.Generator], Chain]
Result = TypeVar("Result")


@dataclass(frozen=True)
class Attempt:
    """`engines` has one for each chain. `remedy` says in words what making this attempt means."""

    engines: Sequence[Engine]
    remedy: str
    warm: bool = False
    variational: bool = False
    exact: bool = False

    @property
    def least_draws(self) -> int:
        return LEAST_VARIATIONAL_DRAWS if self.variational else LEAST_DRAWS

    def most_draws(self, limit: int) -> int:
        return min(limit, MOST_VARIATIONAL_DRAWS) if self.variational else limit


def attempts(engine: Engine, starts: Sequence[Start] = ()) -> Iterator[Attempt]:
    """Only the fast engine has anything to fall back on, or any use for a start."""
    if engine is not FastChain:
        yield Attempt([engine] * CHAINS, "used the given engine", exact=True)
        return
    if len(starts) == CHAINS:
        warm = [partial(WarmChain, start=start) for start in starts]
        yield Attempt(warm, "began from the earlier fit", warm=True, variational=True)
    apart = [partial(VariationalChain, trending=bool(chain)) for chain in range(CHAINS)]
    yield Attempt(apart, "started afresh", variational=True)
    yield Attempt([FastChain] * CHAINS, "sampled the variances by Langevin dynamics")
    yield Attempt([partial(FastChain, step=STEP / 3)] * CHAINS, "started again with shorter steps")
    yield Attempt([SparseChain] * CHAINS, "fell back on the exact engine", exact=True)


def markov_attempts(engine: Engine, starts: Sequence[Start] = ()) -> Iterator[Attempt]:
    """Without making an approximation afresh, for a fit that is too short for that."""
    return (attempt for attempt in attempts(engine, starts) if attempt.warm or not attempt.variational)


def first_to_succeed(ways: Iterable[Attempt], run: Callable[[Attempt], Result]) -> tuple[Result, Attempt, list[str]]:
    """Also returns why each earlier way was given up. An exact one's error is raised, since nothing is surer."""
    fallbacks, cause = [], ""
    for attempt in ways:
        if cause:
            fallbacks.append(f"{attempt.remedy}, since {cause}")
        try:
            return run(attempt), attempt, fallbacks
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            if attempt.exact:
                raise
            cause = str(error) or "the variances left their range"
    raise ArithmeticError(cause)
