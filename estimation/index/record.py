"""What is kept of a chain's draws, in bounded memory."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from estimation.index.model import Draw

KEPT_INDEX_DRAWS, KEPT_MIRRORED_SWEEPS = 720, 240
KEPT_VALUES = 72_000_000
"""A small market keeps more sweeps, up to this many log prices. A long run is only as precise as what it keeps."""

KEPT_WHOLE_DRAWS = 30
STATES = ("fixed", "effects", "level", "paths", "noise_slope")
_GOLDEN = (5**0.5 - 1) / 2
_BLOCK = 16

Observe = Callable[[Draw], Mapping[str, np.ndarray]]
"""What to keep of a draw, each part linear in the states. "log_price" is (J, T): the standard home's."""


class Thinned:
    """At most `limit` items, in order, and about evenly spaced over all that were offered."""

    def __init__(self, limit: int) -> None:
        self._limit, self._offered = limit, 0
        self._by_rank: dict[float, Any] = {}

    @property
    def items(self) -> list[Any]:
        return list(self._by_rank.values())

    def offer(self, make: Callable[[], Any]) -> None:
        # Multiples of the golden ratio that fall below any bound are spread evenly along their sequence.
        rank, self._offered = self._offered * _GOLDEN % 1, self._offered + 1
        if len(self._by_rank) == self._limit:
            if rank > (last := max(self._by_rank)):
                return
            del self._by_rank[last]
        self._by_rank[rank] = make()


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


class Record(Mean):
    """One chain's mean, a few whole draws, and what was observed of many.

    Given θ and the errors' weights the states are normal, so a draw's mirror image in their mean is a draw too. It
    costs nothing, so a sweep's first draw is mirrored. Its others never are, nor a lone one: a centre with no noise
    left in it would be the exact mean, from which a price can be worked back.
    """

    def __init__(self, observe: Observe) -> None:
        super().__init__()
        self._observe, self.whole = observe, Thinned(KEPT_WHOLE_DRAWS)

    def add(self, draw: Draw) -> None:
        draws = [draw, *draw.others]
        if not self.parameters:
            self._origin = self._observe(draw.expected or draw)
            self._mirrored = bool(draw.expected and draw.others)
            room = min(KEPT_VALUES // (self._origin["log_price"].size * (len(draws) + 1)), KEPT_INDEX_DRAWS)
            self._sweeps = Thinned(max(KEPT_MIRRORED_SWEEPS, room) if self._mirrored else KEPT_INDEX_DRAWS)
        super().add(draw)
        self._sweeps.offer(lambda: self._offsets([*draws, draw.expected or draw] if self._mirrored else draws))
        self.whole.offer(draw.compact)

    def _offsets(self, draws: list[Draw]) -> dict[str, np.ndarray]:
        """Half precision holds a departure from the first sweep to a two-thousandth of itself."""
        seen = [self._observe(draw) for draw in draws]
        return {name: np.array([one[name] - at for one in seen], np.float16) for name, at in self._origin.items()}

    @property
    def names(self) -> list[str]:
        return list(self._origin)

    @staticmethod
    def stack(records: Sequence["Record"], name: str) -> np.ndarray:
        """(..., chains, kept sweeps, draws of a sweep)"""
        each, *shape = (first := records[0]._sweeps.items)[0][name].shape
        stacked = np.empty((*shape, len(records), len(first), each), np.float32)
        for chain, record in enumerate(records):
            sweeps = record._sweeps.items
            # In blocks, because a sweep at a time would stride over the whole array.
            for start in range(0, len(sweeps), _BLOCK):
                draws = np.array([sweep[name] for sweep in sweeps[start : start + _BLOCK]], np.float32)
                if record._mirrored:
                    draws[:, -1] = 2 * draws[:, -1] - draws[:, 0]
                draws += record._origin[name]
                stacked[..., chain, start : start + _BLOCK, :] = np.moveaxis(draws, (0, 1), (-2, -1))
        return stacked
