"""Loops that are compiled, and that run without the interpreter's lock."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit


@cache
def _version(folder: Path) -> str:
    sources = [path.read_bytes() for path in sorted(folder.glob("*.py"))]
    compiled = [source for source in sources if b"@kernel" in source or b"@intrinsic" in source]
    return hashlib.sha256(b"".join(compiled)).hexdigest()[:8]


def kernel(function: Callable[..., Any]) -> Any:
    """Compiled on first use. Where numba can write to no folder for its cache, each process compiles afresh."""
    options: dict[str, Any] = {"nogil": True, "fastmath": True, "error_model": "numpy"}
    # numba's cache notices a change in the function's own file alone. With this in its name, a callee's counts too.
    function.__qualname__ += f"_{_version(Path(function.__code__.co_filename).parent)}"
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:
        return njit(**options)(function)
