"""How well the variance parameters are known, which every second-order correction needs. Units are those of σ² = 1.

V_a, in `changes`, is V's derivative by parameter a. P_a = X'V⁻¹V_a V⁻¹X is `first`, and Q_ab = X'V⁻¹V_a V⁻¹V_b V⁻¹X is
`second`. The information is ½ tr(V⁻¹V_a V⁻¹V_b), and REML's is that − tr(ΦQ_ab) + ½ tr(ΦP_a ΦP_b).
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.small_area.blocks import Blocks
from estimation.small_area.likelihood import GlsSolution, flat


@dataclass(frozen=True)
class Curvature:
    """For d parameters, σ² last unless it is known: directions of G (d, q, q), changes (d, k, q, q), first (d, p, p),
    second (d, d, p, p), and the inverses (d, d) of the information and of REML's."""

    directions: np.ndarray
    changes: np.ndarray
    first: np.ndarray
    second: np.ndarray
    covariance: np.ndarray
    restricted_covariance: np.ndarray


def _inverse(information: np.ndarray) -> np.ndarray:
    """Ignores what the rows say nothing about, such as the correlation of an effect whose variance is zero."""
    lengths = np.sqrt(np.where(information.diagonal() > 0, information.diagonal(), np.inf))
    scaling = np.outer(lengths, lengths)
    return np.linalg.pinv(information / scaling, rcond=1e-10, hermitian=True) / scaling


def curvature(blocks: Blocks, solution: GlsSolution, directions: np.ndarray) -> Curvature:
    changes = blocks.roots @ directions[:, None] @ blocks.roots.mT
    if not blocks.known_errors:
        changes = np.concatenate([changes, [blocks.present[:, :, None] * np.eye(blocks.present.shape[1])]])
        directions = np.concatenate([directions, np.zeros((1, *directions.shape[1:]))])
    size, solved = len(changes), solution.solved[:, :, :-1]
    shape = solution.dispersion.shape
    moved, relative = changes @ solved, solution.precision @ changes
    first = np.reshape([flat(solved).T @ flat(part) for part in moved], (size, *shape))
    weighted = solution.precision @ moved
    second = np.reshape([flat(left).T @ flat(right) for left in moved for right in weighted], (size, size, *shape))
    information = np.einsum("akij,bkji->ab", relative, relative) / 2
    if not blocks.known_errors:
        within = blocks.within[:, :-1].T @ blocks.within[:, :-1]
        first[-1] += within
        second[-1, -1] += within
        information[-1, -1] += (blocks.n_rows - blocks.n_components) / 2
    spread = solution.dispersion @ first
    lost = np.einsum("ij,abji->ab", solution.dispersion, second) - np.einsum("aij,bji->ab", spread, spread) / 2
    return Curvature(directions, changes, first, second, _inverse(information), _inverse(information - lost))


def censored_variance(mean: float) -> float:
    """The variance of max(0, z), where z is normal with this mean and variance 1."""
    above, density = special.ndtr(mean), np.exp(-(mean**2) / 2) / np.sqrt(2 * np.pi)
    return float((mean**2 + 1) * above + mean * density - (mean * above + density) ** 2)
