"""Runs the chains side by side until the diagnostics pass or the limit is reached.

Each chain has its own generator, and the length of a run depends on the draws alone, so a seed fixes the result.
"""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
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

PILOT_SHARE = 1 / 2
MARGIN, MIN_GROWTH, MAX_GROWTH = 1.1, 1.15, 1.5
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


def _watching(observe: Observe, wide: sparse.csr_array | None) -> Observe:
    """Also keep the log prices by which the run is judged: the wide places', then those of evenly spaced areas."""

    def watch(draw: Draw) -> Mapping[str, np.ndarray]:
        seen = observe(draw)
        areas = seen["log_price"]
        some = areas[:: max(1, min(areas.size // WATCHED_CELLS, len(areas) // LEAST_WATCHED_AREAS))]
        return {**seen, _WATCHED: some if wide is None else np.vstack([wide @ areas, some])}

    return watch


def sample(
    start_chain: StartChain | Sequence[StartChain],
    observe: Observe,
    base: slice,
    seed: int,
    max_draws: int,
    progress: Progress = lambda done, total: None,
    wide: sparse.csr_array | None = None,
    least_draws: int = LEAST_DRAWS,
) -> Posterior:
    """`wide` (places, J) averages areas into the places that most readers look at, which are judged apart.

    `progress` counts in sweeps' worth of work. Its total is the shortest run, until halfway through that the errors
    so far forecast the length that will pass.
    """
    generators = np.random.default_rng(seed).spawn(CHAINS)
    starters = start_chain if isinstance(start_chain, Sequence) else [start_chain] * CHAINS
    records = [Record(_watching(observe, wide)) for _ in generators]
    done, discarded, counting, abandoned = 0, 0, Lock(), Event()

    def advance(chain: Chain, record: Record, target: int, planned: int) -> None:
        costs = getattr(chain, "warmup_costs", [1] * chain.warmup_sweeps)
        total = CHAINS * (sum(costs) + discarded + planned)

        def went_on(cost: int) -> bool:
            nonlocal done
            with counting:
                done += cost
                progress(done, total)
            return not abandoned.is_set()

        try:
            for sweep, cost in enumerate([] if record.parameters or discarded else costs):
                chain.warm_up(sweep)
                if not went_on(cost):
                    return
            while len(record.parameters) < target:
                record.add(chain.draw())
                if not went_on(1):
                    return
        except BaseException:
            abandoned.set()
            raise

    def run_to(target: int, planned: int) -> Diagnostics:
        list(pool.map(advance, chains, records, [target] * CHAINS, [planned] * CHAINS))
        return_freed_memory()
        watched = np.split(Record.stack(records, _WATCHED), [0 if wide is None else wide.shape[0]])
        return Diagnostics.of_prices(watched[1], watched[0], base, _parameters(records))

    # One BLAS thread a chain: more would fight for the cores, and change the last digits from machine to machine.
    with threadpool_limits(1), ThreadPoolExecutor(CHAINS) as pool:
        try:
            chains = list(pool.map(lambda start, rng: start(rng), starters, generators))
            target = min(least_draws, max_draws)
            if target < max_draws:
                pilot = int(PILOT_SHARE * target)
                # The largest of several noisy errors overstates the need, so the forecast takes no margin.
                forecast = int(pilot * (diagnostics := run_to(pilot, target)).shortfall)
                if forecast > MAX_GROWTH * target and diagnostics.chains_disagree:
                    # They were still on their way to the posterior, as from a lesser mode, so that was more warm-up.
                    records, discarded = [Record(_watching(observe, wide)) for _ in generators], pilot
                else:
                    target = min(max(forecast, target), 2 * target, max_draws)
            while (diagnostics := run_to(target, target)).failures and target < max_draws:
                target = min(int(target * np.clip(MARGIN * diagnostics.shortfall, MIN_GROWTH, MAX_GROWTH)), max_draws)
        finally:
            abandoned.set()

    starts = [chain.start(target) for chain in chains if hasattr(chain, "start")]
    chains.clear()
    return_freed_memory()
    stacks = {name: Record.stack(records, name) for name in records[0].names if name != _WATCHED}
    observed = {name: stack.reshape(*stack.shape[:-2], -1) for name, stack in stacks.items()}
    whole = [draw for record in records for draw in record.whole.items]
    return Posterior(_parameters(records), observed, Mean.of(records), whole, diagnostics, starts)
