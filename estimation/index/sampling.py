"""Runs the chains side by side until the diagnostics pass or the limit is reached.

Each chain has its own generator, and the length of a run depends on the draws alone, so a seed fixes the result.
"""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count
from threading import Event
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from estimation.index.convergence import Diagnostics
from estimation.index.model import Chain, Draw

CHAINS = 2
FIRST_CHECK = 240
KEPT_INDEX_DRAWS = 600
KEPT_WHOLE_DRAWS = 30
CHECKED_CELLS = 40_000
STATES = ("fixed", "effects", "level", "paths", "noise_slope")

Observe = Callable[[Draw], Mapping[str, np.ndarray]]
"""What to keep of a draw. "log_price" is (J, T): the standard home's."""


class _Thinned:
    """At most `limit` items, evenly spaced over all that were offered."""

    def __init__(self, limit: int) -> None:
        self.items: list[Any] = []
        self._limit, self._stride, self._offered = limit, 1, 0

    def offer(self, make: Callable[[], Any]) -> None:
        if self._offered % self._stride == 0:
            if len(self.items) == self._limit:
                self.items, self._stride = self.items[::2], 2 * self._stride
            self.items.append(make())
        self._offered += 1


class Mean:
    """The running mean of one chain's draws."""

    def __init__(self) -> None:
        self.parameters: list[dict[str, float]] = []
        self._sums: dict[str, Any] = dict.fromkeys(STATES, np.float64(0))

    def add(self, draw: Draw) -> None:
        self.parameters.append(draw.parameters)
        for name in STATES:
            self._sums[name] += getattr(draw.expected or draw, name)

    @staticmethod
    def of(chains: Sequence["Mean"]) -> Draw:
        draws = [draw for chain in chains for draw in chain.parameters]
        states: dict[str, Any] = {name: sum(chain._sums[name] for chain in chains) / len(draws) for name in STATES}
        return Draw({name: float(np.mean([draw[name] for draw in draws])) for name in draws[0]}, **states)


class _Record(Mean):
    """What is kept of one chain."""

    def __init__(self, observe: Observe) -> None:
        super().__init__()
        self._observe = observe
        self.observed, self.whole = _Thinned(KEPT_INDEX_DRAWS), _Thinned(KEPT_WHOLE_DRAWS)

    def add(self, draw: Draw) -> None:
        super().add(draw)
        self.observed.offer(lambda: self._observe(draw))
        self.whole.offer(draw.compact)


@dataclass(frozen=True)
class Posterior:
    """parameters are (chains, draws). observed are thinned, with (chains, kept draws) as their last two axes."""

    parameters: dict[str, np.ndarray]
    observed: dict[str, np.ndarray]
    mean: Draw
    sample: list[Draw]
    diagnostics: Diagnostics

    @property
    def n_draws(self) -> int:
        return next(iter(self.parameters.values())).shape[1]


def relative_to_base(log_price: np.ndarray, base: slice) -> np.ndarray:
    """The log of each price over its mean in the base periods, for (places, periods, ...)."""
    first = log_price[:, base][:, :1]
    return log_price - first - np.log(np.exp(log_price[:, base] - first).mean(axis=1, keepdims=True))


def _stack(records: list[_Record], name: str, rows: Any = slice(None)) -> np.ndarray:
    first = records[0].observed.items
    stacked = np.empty((*first[0][name][rows].shape, len(records), len(first)), np.float32)
    for chain, record in enumerate(records):
        # In blocks, because a draw at a time would stride over the whole array.
        for start in range(0, len(first), 32):
            block = [item[name][rows] for item in record.observed.items[start : start + 32]]
            stacked[..., chain, start : start + 32] = np.moveaxis(np.array(block), 0, -1)
    return stacked


def _parameters(records: list[_Record]) -> dict[str, np.ndarray]:
    names = records[0].parameters[0]
    return {name: np.array([[one[name] for one in record.parameters] for record in records]) for name in names}


def _diagnose(records: list[_Record], base: slice, every_cell: bool) -> Diagnostics:
    n_areas, n_periods = records[0].observed.items[0]["log_price"].shape
    stride = max(1, n_areas * n_periods // CHECKED_CELLS)

    def cells(start: int) -> np.ndarray:
        index = relative_to_base(_stack(records, "log_price", slice(start, None, stride)), base)
        return index.reshape(-1, *index.shape[2:])

    return Diagnostics.of(map(cells, range(stride if every_cell else 1)), _parameters(records))


def sample(
    start_chain: Callable[[np.random.Generator], Chain],
    observe: Observe,
    base: slice,
    seed: int,
    max_draws: int,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Posterior:
    generators = np.random.default_rng(seed).spawn(CHAINS)
    records = [_Record(observe) for _ in generators]
    sweeps, abandoned = count(1), Event()

    def advance(chain: Chain, record: _Record, target: int) -> None:
        first = chain.warmup_sweeps + len(record.parameters) if record.parameters else 0
        for sweep in range(first, chain.warmup_sweeps + target):
            if abandoned.is_set():
                return
            if sweep < chain.warmup_sweeps:
                chain.warm_up(sweep)
            else:
                record.add(chain.draw())
            progress(next(sweeps), CHAINS * (chain.warmup_sweeps + target))

    # One BLAS thread a chain: more would fight for the cores, and change the last digits from machine to machine.
    with threadpool_limits(1), ThreadPoolExecutor(CHAINS) as pool:
        try:
            chains = list(pool.map(start_chain, generators))
            target = min(FIRST_CHECK, max_draws)
            while True:
                list(pool.map(advance, chains, records, [target] * CHAINS))
                diagnostics = _diagnose(records, base, every_cell=False)
                if not diagnostics.failures or target == max_draws:
                    diagnostics = _diagnose(records, base, every_cell=True)
                    if not diagnostics.failures or target == max_draws:
                        break
                target = min(int(target * np.clip(diagnostics.shortfall, 1.12, 1.5)), max_draws)
        finally:
            abandoned.set()

    observed = {name: _stack(records, name) for name in records[0].observed.items[0]}
    whole = [draw for record in records for draw in record.whole.items]
    return Posterior(_parameters(records), observed, Mean.of(records), whole, diagnostics)
