"""Operations on runs of numbers, for the compiled loops. An operand is an array and an offset into its flat memory.

They compute in the precision of the target. Unsigned indices spare the test for one that counts from the end.
"""

import numpy as np

from estimation.compiling import inlined_kernel


@inlined_kernel
def add_scaled(target: np.ndarray, at: int, source: np.ndarray, start: int, scale: float, length: int) -> None:
    """target[at:][:length] += scale * source[start:][:length]"""
    cast = target.dtype.type
    for k in range(np.uint64(length)):
        target.flat[np.uint64(at) + k] += cast(scale) * cast(source.flat[np.uint64(start) + k])


@inlined_kernel
def set_scaled(target: np.ndarray, at: int, source: np.ndarray, start: int, scale: float, length: int) -> None:
    """target[at:][:length] = scale * source[start:][:length]"""
    cast = target.dtype.type
    for k in range(np.uint64(length)):
        target.flat[np.uint64(at) + k] = cast(scale) * cast(source.flat[np.uint64(start) + k])


@inlined_kernel
def subtract_product(
    target: np.ndarray, at: int, a: np.ndarray, a_start: int, b: np.ndarray, b_start: int, length: int
) -> None:
    """target[at:][:length] -= a[a_start:][:length] * b[b_start:][:length]"""
    cast = target.dtype.type
    for k in range(np.uint64(length)):
        target.flat[np.uint64(at) + k] -= cast(a.flat[np.uint64(a_start) + k]) * cast(b.flat[np.uint64(b_start) + k])
