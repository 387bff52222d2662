"""Runs the chains side by side until the diagnostics pass or the limit is reached.

Each chain has its own generator, and the length of a run depends on the draws alone, so a seed fixes the result.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from threading import Event, Lock

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from estimation.index.convergence import Diagnostics, relative_to_base
from estimation.index.fast.start import Start
from estimation.index.model import Chain, Draw
from estimation.index.record import STATES, Mean, Observe, Record
from estimation.threads import return_freed_memory

__all__ = ["CHAINS", "STATES", "Mean", "Posterior", "relative_to_base", "sample"]

CHAINS = 2
LEAST_DRAWS = 240
"""Shorter chains that explore θ could agree by chance, before either has crossed its posterior."""

LEAST_COMPARED = 40
PILOT_SHARE = 1 / 2
MARGIN, MIN_GROWTH, MAX_GROWTH = 1.1, 1.15, 1.5
USUAL_LENGTH = 1.25
"""Of a run on a real market, over the shortest. It is only for the progress bar."""

WATCHED_CELLS, LEAST_WATCHED_AREAS = 8000, 200
_WATCHED = "watched"

StartChain = Callable[[np.random.Generator], Chain]
Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Posterior:
    """parameters are (chains, draws). observed are thinned, with (chains, kept draws) as their last two axes.

    `starts` has, for each chain of an engine that offers one, what a later fit can begin from.
    """

    parameters: dict[str, np.ndarray]
    observed: dict[str, np.ndarray]
    mean: Draw
    sample: list[Draw]
    diagnostics: Diagnostics
    starts: list[Start] = field(default_factory=list)

    @property
    def n_draws(self) -> int:
        return next(iter(self.parameters.values())).shape[1]


def _parameters(records: list[Record]) -> dict[str, np.ndarray]:
    names = records[0].parameters[0]
    return {name: np.array([[one[name] for one in record.parameters] for record in records]) for name in names}


def _lie_apart(draws: np.ndarray) -> bool:
    """For (chains, draws): whether nine in ten of one chain's later draws are below nine in ten of another's."""
    low, high = np.quantile(draws[:, draws.shape[1] // 3 :], [0.1, 0.9], axis=1)
    return bool(draws.shape[1] >= LEAST_COMPARED and high.min() < low.max())


def _watching(observe: Observe, wide: sparse.csr_array | None) -> Observe:
    """Also keep the log prices by which the run is judged: the wide places', then those of evenly spaced areas."""

    def watch(draw: Draw) -> Mapping[str, np.ndarray]:
        seen = observe(draw)
        areas = seen["log_price"]
        some = areas[:: max(1, min(areas.size // WATCHED_CELLS, len(areas) // LEAST_WATCHED_AREAS))]
        return {**seen, _WATCHED: some if wide is None else np.vstack([wide @ areas, some])}

    return watch


class _Run:
    """Chains that go on side by side, with their records and the work done so far, in sweeps' worth."""

    def __init__(self, chains: list[Chain], observe: Observe, progress: Progress, pool: ThreadPoolExecutor) -> None:
        self.chains, self._observe, self._progress, self._pool = chains, observe, progress, pool
        self.records = [Record(observe) for _ in chains]
        self._warmup_costs = list(getattr(chains[0], "warmup_costs", [1] * chains[0].warmup_sweeps))
        self._done, self._counting, self._abandoned = 0, Lock(), Event()

    def draw_to(self, target: int, planned: int) -> None:
        """Warms up first, if it has not. `planned` is the number of draws at which the run is expected to end."""
        warmup, self._warmup_costs = self._warmup_costs, []
        total = self._done + CHAINS * (sum(warmup) + planned - len(self.records[0].parameters))
        try:
            list(self._pool.map(partial(self._advance, warmup, target, total), self.chains, self.records))
        except BaseException:
            self._abandoned.set()
            raise
        return_freed_memory()

    def finish(self) -> None:
        self._progress(self._done, self._done)

    def forget_draws(self) -> None:
        self.records = [Record(self._observe) for _ in self.chains]

    def _advance(self, warmup: list[int], target: int, total: int, chain: Chain, record: Record) -> None:
        try:
            for sweep, cost in enumerate([*warmup, *[1] * (target - len(record.parameters))]):
                if self._abandoned.is_set():
                    return
                if sweep < len(warmup):
                    chain.warm_up(sweep)
                else:
                    record.add(chain.draw())
                with self._counting:
                    self._done += cost
                    self._progress(self._done, total)
        except BaseException:
            self._abandoned.set()
            raise


def _until_precise(
    run: _Run, judge: Callable[[list[Record]], Diagnostics], least: int, most: int, patience: int | None
) -> Diagnostics:
    def judged_at(target: int) -> Diagnostics:
        run.draw_to(target, planned=min(int(max(USUAL_LENGTH * least, MARGIN * target)), most))
        return judge(run.records)

    target = min(least, most)
    if target < most:
        pilot = int(PILOT_SHARE * target)
        # So short a run overstates the need by up to a half, and is no guide to the length.
        if pilot * (diagnostics := judged_at(pilot)).shortfall > MAX_GROWTH * target and diagnostics.chains_disagree:
            # They were still on their way to the posterior, as from a lesser mode, so that was more warm-up.
            run.forget_draws()
    while (diagnostics := judged_at(target)).failures and target < most:
        if patience and diagnostics.width_is_out_of_reach(target, patience):
            break
        target = min(int(target * np.clip(MARGIN * diagnostics.shortfall, MIN_GROWTH, MAX_GROWTH)), most)
    run.finish()
    return diagnostics


def sample(
    start_chain: StartChain | Sequence[StartChain],
    observe: Observe,
    base: slice,
    seed: int,
    max_draws: int,
    progress: Progress = lambda done, total: None,
    wide: sparse.csr_array | None = None,
    least_draws: int = LEAST_DRAWS,
    patience: int | None = None,
    one_mode: bool = False,
) -> Posterior:
    """`wide` (places, J) averages areas into the places that most readers look at, which are judged apart.

    `progress` counts in sweeps' worth of work. Its total is that of a usual run, until the errors so far forecast a
    longer one, and the last call gives the true total. With `patience`, a run is given up once the intervals' width
    would take more draws than that to settle. With `one_mode`, chains cannot cross between modes of θ, so
    ArithmeticError is raised as soon as they are seen to lie apart.
    """
    generators = np.random.default_rng(seed).spawn(CHAINS)
    starters = start_chain if isinstance(start_chain, Sequence) else [start_chain] * CHAINS

    def judge(records: list[Record]) -> Diagnostics:
        places, areas = np.split(Record.stack(records, _WATCHED), [0 if wide is None else wide.shape[0]])
        found = Diagnostics.of_prices(areas, places, base, parameters := _parameters(records))
        if one_mode and (apart := [name for name, draws in parameters.items() if _lie_apart(draws)]):
            raise ArithmeticError(f"the chains found different values of {apart[0]}")
        return found

    # One BLAS thread a chain: more would fight for the cores, and change the last digits from machine to machine.
    with threadpool_limits(1), ThreadPoolExecutor(CHAINS) as pool:
        chains = list(pool.map(lambda start, rng: start(rng), starters, generators))
        run = _Run(chains, _watching(observe, wide), progress, pool)
        diagnostics = _until_precise(run, judge, least_draws, max_draws, patience)

    records = run.records
    starts = [chain.start(len(records[0].parameters)) for chain in chains if hasattr(chain, "start")]
    chains.clear()
    return_freed_memory()
    stacks = {name: Record.stack(records, name) for name in records[0].names if name != _WATCHED}
    observed = {name: one.reshape(*one.shape[:-2], math.prod(one.shape[-2:])) for name, one in stacks.items()}
    whole = [draw for record in records for draw in record.whole.items]
    return Posterior(_parameters(records), observed, Mean.of(records), whole, diagnostics, starts)
