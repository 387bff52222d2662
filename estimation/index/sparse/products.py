"""Compiled products of a sparse matrix and a block of columns."""

from typing import NamedTuple

import numpy as np

from estimation.compiling import kernel
from estimation.index.sparse.vectors import add_scaled, subtract_product


class Matrix(NamedTuple):
    """Compressed sparse rows."""

    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray


@kernel
def times(matrix: Matrix, block: np.ndarray) -> np.ndarray:
    width = block.shape[1]
    product = np.zeros((len(matrix.starts) - 1, width), block.dtype)
    for row in range(len(product)):
        for entry in range(matrix.starts[row], matrix.starts[row + 1]):
            add_scaled(product, row * width, block, matrix.columns[entry] * width, matrix.values[entry], width)
    return product


@kernel
def transposed_times(matrix: Matrix, block: np.ndarray, size: int) -> np.ndarray:
    width = block.shape[1]
    product = np.zeros((size, width), block.dtype)
    for row in range(len(block)):
        for entry in range(matrix.starts[row], matrix.starts[row + 1]):
            add_scaled(product, matrix.columns[entry] * width, block, row * width, matrix.values[entry], width)
    return product


@kernel
def column_products(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Over the rows of `a`. Both must be in C order."""
    totals, width = np.zeros(a.shape[1]), a.shape[1]
    for row in range(len(a)):
        subtract_product(totals, 0, a, row * width, b, row * width, width)
    for k in range(width):
        totals[k] = -totals[k]
    return totals
