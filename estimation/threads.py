"""Independent pieces of numerical work, side by side."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from threadpoolctl import threadpool_limits

Piece = TypeVar("Piece")
Result = TypeVar("Result")

MAX_THREADS = 4
"""Each holds a piece in memory, and more would mostly wait for the interpreter's lock."""


def in_threads(work: Callable[[Piece], Result], pieces: Iterable[Piece]) -> list[Result]:
    """The results in order. Each piece has one BLAS thread, so they do not depend on the number of cores."""
    with threadpool_limits(1), ThreadPoolExecutor(min(os.cpu_count() or 1, MAX_THREADS)) as pool:
        return list(pool.map(work, pieces))
