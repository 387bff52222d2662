"""Loops that are compiled, and that run without the interpreter's lock.

numba optimises a copy of a kernel inside each of its callers, and which copy runs depends on whether the process
compiled it or loaded it from the cache. Copies that were free to reorder their arithmetic would round differently, and
an installation's first run would give other figures than its second.
"""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit


@cache
def _version(folder: Path) -> str:
    sources = [path.read_bytes() for path in sorted(folder.rglob("*.py"))]
    compiled = [source for source in sources if re.search(rb"@(\w*kernel|intrinsic)", source)]
    return hashlib.sha256(b"".join([Path(__file__).read_bytes(), *compiled])).hexdigest()[:8]


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    options |= {"nogil": True, "error_model": "numpy"}
    # numba's cache notices a change in the function's own file alone. With this in its name, a callee's counts too.
    function.__qualname__ += f"_{_version(Path(function.__code__.co_filename).parent)}"
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:
        return njit(**options)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compiled on first use. Where numba can write to no folder for its cache, each process compiles afresh."""
    return _compiled(function)


def inlined_kernel(function: Callable[..., Any]) -> Any:
    """For one so short that calling it would cost more than its work."""
    return _compiled(function, forceinline=True, fastmath={"contract"})


def reordering_kernel(function: Callable[..., Any]) -> Any:
    """A kernel whose sums the compiler may reorder to vectorise them. Its callers take in its code, leaving no copy."""
    return _compiled(function, fastmath=True, inline="always")
