"""Independent pieces of numerical work, side by side."""

import ctypes
import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from threadpoolctl import threadpool_limits

Piece = TypeVar("Piece")
Result = TypeVar("Result")

MAX_THREADS = 4
"""Each holds a piece in memory, and more would mostly wait for the interpreter's lock."""

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3


def in_threads(work: Callable[[Piece], Result], pieces: Iterable[Piece]) -> list[Result]:
    """The results in order. Each piece has one BLAS thread, so they do not depend on the number of cores."""
    with threadpool_limits(1), ThreadPoolExecutor(min(os.cpu_count() or 1, MAX_THREADS)) as pool:
        results = list(pool.map(work, pieces))
    return_freed_memory()
    return results


def reuse_freed_memory() -> None:
    """For a process of our own. A solve frees large arrays at each step, and faulting them in is a tenth of it."""
    if os.name == "posix" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, megabytes in ((_TRIM_THRESHOLD, 256), (_TOP_PAD, 64), (_MMAP_THRESHOLD, 32)):
            set_option(option, megabytes << 20)


def return_freed_memory() -> None:
    """glibc keeps what a thread has freed for that thread alone, so each phase's peak would add to the last one's."""
    if os.name == "posix" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
