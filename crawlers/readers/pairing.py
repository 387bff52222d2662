"""Greedy one-to-one matching of incoming rows with stored ones."""

import numpy as np


def one_to_one(new: np.ndarray, old: np.ndarray) -> dict[int, int]:
    """Map positions in `new` to positions in `old`. The candidate pairs come best first, and none is used twice."""
    matches: dict[int, int] = {}
    taken: set[int] = set()
    for one, other in zip(new.tolist(), old.tolist(), strict=True):
        if one not in matches and other not in taken:
            matches[one] = other
            taken.add(other)
    return matches
