"""The spatial prior and the time basis, as maps from independent unit normals.

A spatial field is S v with v ~ N(0, I), S = B⁻¹N^½, B = N − ρA, A the adjacency and N the neighbour counts.
"""

import numpy as np
from scipy import sparse

from estimation.index.sparse.cholesky import Pattern, kernel


class Lattice:
    """The areas' adjacency, analysed once for every ρ."""

    def __init__(self, adjacency: sparse.csr_array) -> None:
        self.adjacency = adjacency
        self.counts = np.maximum(adjacency.sum(axis=1), 1.0)
        # Real and imaginary parts keep the diagonal and the links on one pattern.
        self.both = sparse.csr_array(sparse.diags_array(self.counts) + 1j * adjacency)
        self.pattern = Pattern(self.both)


@kernel
def _lag_product(indptr: np.ndarray, indices: np.ndarray, scale: np.ndarray, a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for row in range(len(a)):
        for other in indices[indptr[row] : indptr[row + 1]]:
            product = a.dtype.type(0)
            for k in range(a.shape[1]):
                product += a[row, k] * b[other, k]
            total += product * scale[other]
    return total


class Field:
    """The field at one ρ. Every method takes and returns (J, columns)."""

    def __init__(self, lattice: Lattice, rho: float, dtype: type) -> None:
        self._lattice = lattice
        both = lattice.both
        data = both.data.real - rho * both.data.imag
        self._operator = sparse.csr_array((data.astype(dtype), both.indices, both.indptr), shape=both.shape)
        self._factor = lattice.pattern.factor(data, dtype)
        self._root: np.ndarray = np.sqrt(lattice.counts).astype(dtype)[:, None]

    def colour(self, white: np.ndarray) -> np.ndarray:
        """S v"""
        return self._factor.solve_in_place(white * self._root)

    def colour_adjoint(self, dual: np.ndarray) -> np.ndarray:
        """S'a"""
        solved = self._factor.solve_in_place(dual.copy())
        solved *= self._root
        return solved

    def whiten(self, values: np.ndarray) -> np.ndarray:
        """S⁻¹u"""
        return self._operator @ values / self._root

    def whiten_adjoint(self, white: np.ndarray) -> np.ndarray:
        """S⁻ᵀv"""
        return self._operator @ (white / self._root)

    def precision(self) -> sparse.csr_array:
        operator = self._operator.astype(np.float64)
        return sparse.csr_array(operator @ sparse.diags_array(1 / self._lattice.counts) @ operator)

    def rho_derivative(self, white: np.ndarray) -> float:
        """The derivative of ½‖S'a‖² in ρ, given S'a."""
        adjacency = self._lattice.adjacency
        return _lag_product(adjacency.indptr, adjacency.indices, self._lattice.counts**-0.5, self.colour(white), white)


def walk_basis(period_shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """F (T, T − 1) such that F v is a random walk of unit steps that averages zero over the prices' periods.

    F' diag(shares) F is diagonal, and that diagonal is returned too. With equal shares F is the cosine basis;
    with unequal ones it still makes the periods independent a posteriori where prices are spread alike in each.
    """
    size = len(period_shares)
    walk = np.tril(np.ones((size, size - 1)), -1)
    walk -= period_shares @ walk
    energies, rotation = np.linalg.eigh(walk.T @ (period_shares[:, None] * walk))
    return walk @ rotation[:, ::-1], np.maximum(energies[::-1], 0)
