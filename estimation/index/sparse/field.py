"""The spatial prior and the time basis, as maps from independent unit normals.

A spatial field is S v with v ~ N(0, I), S = B⁻¹N^½, B = N − ρA, A the adjacency and N the neighbour counts.
"""

import numpy as np
from scipy import sparse

from estimation.index.sparse.cholesky import Pattern, solve_block
from estimation.index.sparse.products import Matrix, column_products, times, transposed_times


def packed(matrix: sparse.csr_array) -> Matrix:
    return Matrix(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data.astype(np.float64))


class Lattice:
    """The areas' adjacency, analysed once for every ρ."""

    def __init__(self, adjacency: sparse.csr_array) -> None:
        counts = np.maximum(adjacency.sum(axis=1), 1.0)
        self.root_counts = np.sqrt(counts)
        # Real and imaginary parts keep the diagonal and the links on one pattern.
        both = sparse.csr_array(sparse.diags_array(counts) + 1j * adjacency)
        self.pattern = Pattern(both)
        self.diagonal, self.links = both.data.real.copy(), packed(both.imag)
        self.row_scale = np.repeat(1 / self.root_counts, np.diff(both.indptr))


class Field:
    """The field at one ρ. Every method takes and returns (J, columns), in the precision `dtype`."""

    def __init__(self, lattice: Lattice, rho: float, dtype: type) -> None:
        self._links = lattice.links
        data = lattice.diagonal - rho * lattice.links.values
        self.whitener = lattice.links._replace(values=data * lattice.row_scale)
        self.factor = lattice.pattern.factor(data, dtype)
        self._root: np.ndarray = lattice.root_counts.astype(dtype)[:, None]

    def _solved(self, block: np.ndarray) -> np.ndarray:
        solve_block(self.factor, block)
        return block

    def colour(self, white: np.ndarray) -> np.ndarray:
        """S v"""
        return self._solved(np.multiply(white, self._root, order="C"))

    def colour_adjoint(self, dual: np.ndarray) -> np.ndarray:
        """S'a"""
        return self._solved(dual.copy()) * self._root

    def whiten(self, values: np.ndarray) -> np.ndarray:
        """S⁻¹u"""
        return times(self.whitener, np.ascontiguousarray(values))

    def whiten_adjoint(self, white: np.ndarray) -> np.ndarray:
        """S⁻ᵀv"""
        return transposed_times(self.whitener, np.ascontiguousarray(white), len(white))

    def precision(self) -> sparse.csr_array:
        starts, columns, values = self.whitener
        whitener = sparse.csr_array((values, columns.astype(np.int64), starts.astype(np.int64)))
        return sparse.csr_array(whitener.T @ whitener)

    def rho_derivative(self, white: np.ndarray) -> float:
        """The derivative of ½‖S'a‖² in ρ, given S'a."""
        lagged = times(self._links, np.divide(white, self._root, order="C"))
        return column_products(self.colour(white), lagged).sum()


def walk_basis(period_shares: np.ndarray, straight: bool) -> tuple[np.ndarray, np.ndarray]:
    """F (T, T − 1) such that F v is a random walk of unit steps that averages zero over the prices' periods.

    F' diag(shares) F is diagonal, and that diagonal is returned too. With equal shares F is the cosine basis;
    with unequal ones it still makes the periods independent a posteriori where prices are spread alike in each.
    With `straight`, the first column is the walk's least-squares line, and the others are what that leaves.
    """
    size = len(period_shares)
    walk = np.tril(np.ones((size, size - 1)), -1)
    walk -= period_shares @ walk
    line = walk.sum(axis=1)
    # Prices of one period alone give a line no slope.
    weights = period_shares if period_shares.max() < 1 else np.ones(size)
    slopes = (weights * line) @ walk / (weights @ line**2)
    if straight:
        walk -= np.outer(line, slopes)
    # The floor keeps the direction that the line empties apart from those of periods with no price.
    basis = walk @ np.linalg.eigh(walk.T @ ((period_shares[:, None] + 1e-9) * walk))[1][:, ::-1]
    if straight:
        # Taking out the line leaves one direction of no length, which the line replaces.
        basis = np.delete(basis, np.linalg.norm(basis, axis=0).argmin(), axis=1)
        basis = np.column_stack([line * np.linalg.norm(slopes), basis])
    return basis, period_shares @ basis**2
