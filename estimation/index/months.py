"""From draws by quarter to draws by month. They are made as they are needed, since they take three times the memory."""

from dataclasses import dataclass

import numpy as np


def between_quarters(n_months: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each month, the quarters whose middles lie on either side of it, and how far it is towards the second."""
    last = (n_months - 1) // 3
    position = np.clip((np.arange(n_months) - 1) / 3, 0, last)
    before = position.astype(int)
    return before, np.minimum(before + 1, last), (position - before).astype(np.float32)


def interpolated(by_quarter: np.ndarray, n_months: int) -> np.ndarray:
    """Along the last axis."""
    before, after, share = between_quarters(n_months)
    return by_quarter[..., before] * (1 - share) + by_quarter[..., after] * share


@dataclass(frozen=True)
class Months:
    """A month's log price is a straight line between its quarters', plus `shift`, which all places share.

    `shift` and `season` are (months, chains, draws). `season` is the part of the log price that comes back each year,
    where there are enough years to tell.
    """

    shift: np.ndarray
    season: np.ndarray | None

    def quarters_of(self, months: slice) -> slice:
        before, after, _ = between_quarters(len(self.shift))
        return slice(before[months].min(), after[months].max() + 1)

    def of(self, by_quarter: np.ndarray, months: slice, draws: slice) -> np.ndarray:
        """`by_quarter` (rows, quarters, chains, draws) has just `quarters_of(months)`, and just those draws."""
        before, after, share = (part[months] for part in between_quarters(len(self.shift)))
        first, found = by_quarter[:, before - before.min()], by_quarter[:, after - before.min()]
        found -= first
        found *= share[:, None, None]
        found += first
        found += self.shift[months, :, draws]
        return found
