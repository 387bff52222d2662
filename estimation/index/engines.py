"""The ways to sample a market, from the quickest to the surest. Each is tried when the one before it fails."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from estimation.index.fast.chain import STEP, FastChain
from estimation.index.fast.start import Start
from estimation.index.fast.warm import WarmChain
from estimation.index.model import Chain, Priors, Problem
from estimation.index.sampling import CHAINS, LEAST_DRAWS
from estimation.index.sparse.chain import SparseChain

LEAST_WARM_DRAWS, MOST_WARM_DRAWS = 80, 3 * LEAST_DRAWS
"""A market that is slow for other reasons than θ is no quicker afresh, so a warm chain is given up only late."""

Engine = Callable[[Problem, Priors, np.random.Generator], Chain]
Result = TypeVar("Result")


@dataclass(frozen=True)
class Attempt:
    """`engines` has one for each chain. `remedy` says in words what making this attempt means."""

    engines: Sequence[Engine]
    remedy: str
    warm: bool = False
    exact: bool = False

    @property
    def least_draws(self) -> int:
        return LEAST_WARM_DRAWS if self.warm else LEAST_DRAWS

    def most_draws(self, limit: int) -> int:
        return min(limit, MOST_WARM_DRAWS) if self.warm else limit


def attempts(engine: Engine, starts: Sequence[Start] = ()) -> Iterator[Attempt]:
    """Only the fast engine has anything to fall back on, or any use for a start."""
    if engine is not FastChain:
        yield Attempt([engine] * CHAINS, "used the given engine", exact=True)
        return
    if len(starts) == CHAINS:
        yield Attempt([partial(WarmChain, start=start) for start in starts], "began from the earlier fit", warm=True)
    yield Attempt([FastChain] * CHAINS, "started afresh")
    yield Attempt([partial(FastChain, step=STEP / 3)] * CHAINS, "started again with shorter steps")
    yield Attempt([SparseChain] * CHAINS, "fell back on the exact engine", exact=True)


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
