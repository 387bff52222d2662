"""An approximate inverse of the posterior precision. Its factors are made during warm-up, and the rest follows θ.

It pretends that every period's prices are spread over the areas alike. The static states then part from the walk, and
the walk falls into one J × J system for each attribute and column of the time basis: a temporal mode. It is
[[I + κS'DS, c], [c', 1 + d]] over areas and the market, where D is what prices say of each area. Strong modes get a
sparse factor. Weak ones keep only the rank-one part that ties the areas' mean to the market.

The pretence fails most for the market's slow modes, since the mix of homes drifts and prices pin those modes tightly.
They are therefore solved exactly, with the static states. So are the areas' slowest modes where prices pin those too,
as appraisals do.
"""

from typing import TypeVar

import numpy as np
from scipy import linalg, sparse

from estimation.index.sparse.cholesky import MODE_BLOCK, Pattern
from estimation.index.sparse.inverse import Bordered, Inverse, Means, Origin, Pinned, solve_in_modes
from estimation.index.sparse.panels import PanelPattern, solved
from estimation.index.sparse.products import column_products
from estimation.index.sparse.system import System
from estimation.index.sparse.truncation import Truncated

INFORMED = 1.0
"""A mode is strong when prices add this many times the prior's precision to some pattern other than the mean."""

WORTH_A_FACTOR = 5.0
"""Until some mode is this strong, the few iterations that the modes' factor would save cost less than using it."""

NEGLIGIBLE = 0.1
"""A mode to which prices add less than this share of the prior's precision, in any pattern, may be left out.

On real prefectures that moves an index or a yearly change by under 0.02 of its posterior sd.
"""

SLOW_MODES = 8
PINNED, MOST_EXACT_FIELDS = 100.0, 3
"""A mode is pinned when prices add this many times the prior's precision. The factor grows as the fields squared."""

POWER_STEPS = 8

Analysis = TypeVar("Analysis", Pattern, PanelPattern)


def _analysed(system: Truncated, kind: type[Analysis], matrix: sparse.csr_array) -> Analysis:
    """The last analysis of this kind, for as long as the pattern stays the same."""
    matrix.sort_indices()
    earlier = system.layout.analyses.get(kind)
    if not (earlier and earlier.fits(matrix)):
        system.layout.analyses[kind] = kind(matrix)
    return system.layout.analyses[kind]


def _static(system: Truncated, pinned: np.ndarray, slow_modes: np.ndarray) -> tuple[Bordered, Origin]:
    """The exact precision of the pinned modes, level and effects, bordered by γ and the market's slow modes."""
    problem, layout = system.problem, system.layout

    def in_modes(modes: np.ndarray) -> np.ndarray:
        attribute, column = np.divmod(modes, layout.basis.shape[1])
        return problem.local[:, attribute] * layout.basis[:, column][problem.period]

    def spread(values: np.ndarray, columns: np.ndarray, size: int) -> sparse.csr_array:
        starts = np.arange(len(values) + 1) * values.shape[1]
        return sparse.csr_array((values.ravel(), columns.ravel(), starts), shape=(len(values), size))

    designs, averages, priors = [], [], []
    fields = (
        (in_modes(pinned), system.step_field, system.step_sd[pinned].astype(float)),
        (problem.local, system.level_field, system.level_sd),
    )
    for values, field, sd in fields if len(pinned) else fields[1:]:
        columns = layout.place[:, None] * len(sd) + np.arange(len(sd))
        designs.append(spread(values, columns, layout.shares.shape[0] * len(sd)))
        averages.append(sparse.kron(layout.shares.T, sparse.eye_array(len(sd))))
        priors.append(sparse.kron(field.precision(), sparse.diags_array(sd**-2), "csr"))
    by_place = sparse.hstack(
        [*designs, spread(np.ones(problem.groups.shape), problem.groups, problem.n_effects)], "csr"
    )
    weighted = sparse.csr_array(by_place.T * system.weights)
    to_areas = sparse.block_diag([*averages, sparse.eye_array(problem.n_effects)], "csr")
    prior = sparse.block_diag([*priors, sparse.diags_array(system.independent_sd[: problem.n_effects] ** -2)])
    precision = sparse.csr_array(to_areas @ (weighted @ by_place) @ to_areas.T + prior)
    factor = _analysed(system, PanelPattern, precision).factor(precision.data)

    market = in_modes(slow_modes) * system.market_sd[slow_modes]
    fixed = np.ascontiguousarray(np.hstack([problem.fixed, market], dtype=np.float64))
    dense_prior = np.diag(np.r_[problem.fixed_sd**-2, np.ones(len(slow_modes))])
    border = to_areas @ (weighted @ fixed)
    coupling = solved(factor, border.T)
    fixed *= np.sqrt(system.weights)[:, None]
    schur = fixed.T @ fixed + dense_prior - coupling @ border
    single = factor._replace(values=factor.values.astype(np.float32))
    origin = Origin(schur, system.market_sd[slow_modes].astype(float), _effect_precision(system))
    return Bordered(single, coupling.astype(np.float32), _inverted(schur)), origin


def _inverted(symmetric: np.ndarray) -> np.ndarray:
    try:
        return np.ascontiguousarray(linalg.cho_solve(linalg.cho_factor(symmetric), np.eye(len(symmetric))))
    except linalg.LinAlgError:
        return np.ascontiguousarray(linalg.pinvh(symmetric))


def _effect_precision(system: Truncated) -> np.ndarray:
    groups, size = system.problem.groups, system.problem.n_effects
    from_prices = np.bincount(groups.ravel(), np.repeat(system.weights, groups.shape[1]), size)
    return from_prices + system.independent_sd[:size] ** -2


def _largest_remainder(system: Truncated, by_place: np.ndarray) -> np.ndarray:
    """For each attribute, the largest eigenvalue of S'DS less its rank-one part, by power iteration."""
    layout, field = system.layout, system.step_field
    vector = np.cos(np.arange(layout.n_areas * layout.n_varying), dtype=np.float32).reshape(layout.n_areas, -1)
    for _ in range(POWER_STEPS):
        vector /= np.linalg.norm(vector, axis=0) + 1e-30
        placed = layout.shares @ field.colour(vector)
        placed -= (by_place * placed).sum(axis=0) / np.maximum(by_place.sum(axis=0), 1e-12)
        vector = field.colour_adjoint((layout.shares.T @ (by_place * placed)).astype(np.float32))
    return np.linalg.norm(vector, axis=0)


def _informed(system: Truncated, by_place: np.ndarray) -> np.ndarray:
    """For each mode, how many times the prior's precision prices add to some pattern other than the mean."""
    return np.outer(_largest_remainder(system, by_place), system.layout.energies).ravel() * system.step_sd**2


def _by_place(system: Truncated) -> np.ndarray:
    """(places, M): what prices say of each attribute's effect."""
    return np.column_stack([np.bincount(system.layout.place, system.weights * x**2) for x in system.problem.local.T])


def _means(system: Truncated, by_place: np.ndarray) -> Means:
    layout, n_steps = system.layout, len(system.layout.energies)
    energies = np.tile(layout.energies, layout.n_varying)
    totals = np.repeat(np.maximum(by_place.sum(axis=0), 1e-12), n_steps)
    tie = system.step_field.colour_adjoint((layout.shares.T @ by_place).astype(np.float32))
    market_variance = 1 / (1 + energies * totals * system.market_sd**2)
    return Means(
        np.repeat(tie, n_steps, axis=1),
        np.repeat(np.square(tie, dtype=float).sum(axis=0), n_steps),
        energies * system.step_sd * system.market_sd,
        energies * system.step_sd**2 / totals * market_variance,
        market_variance,
    )


def _walk(system: Truncated, modes: np.ndarray, by_place: np.ndarray, means: Means) -> Bordered:
    """The precision of each of the strong modes, bordered by the market's. A thin market has none."""
    layout, field = system.layout, system.step_field
    attribute, column = np.divmod(modes, len(layout.energies))
    prior, strength = field.precision(), layout.energies[column] * system.step_sd[modes] ** 2
    pattern = _analysed(system, Pattern, links := sparse.csr_array(abs(prior) + layout.shares.T @ layout.shares))
    at = links.nonzero()
    information = np.array([sparse.csr_array((layout.shares.T * x) @ layout.shares)[at] for x in by_place.T])
    factor = pattern.factor(prior[at] + strength[:, None] * information[attribute], np.float32)
    border = np.ascontiguousarray(means.tie[:, modes] * means.pull[modes], np.float32)
    coupling = solve_in_modes(factor, field.whitener, border)
    corner = np.maximum(1 / means.market_variance[modes] - column_products(border, coupling), 1)
    return Bordered(factor, coupling, 1 / corner)


def informed_columns(whole: System) -> int:
    """How many columns of the time basis a solve needs, rounded up to whole blocks of modes."""
    n_varying, n_columns = whole.layout.n_varying, len(whole.layout.energies)
    by_place = _by_place(system := Truncated(whole, n_columns))
    means = _means(system, by_place)
    informed = (_informed(system, by_place) + means.release * means.tie_square).reshape(n_varying, -1)
    needed = np.flatnonzero(informed.max(axis=0) > NEGLIGIBLE).max(initial=SLOW_MODES - 1) + 1
    return min(int(np.ceil(needed * n_varying / MODE_BLOCK)) * MODE_BLOCK // n_varying, n_columns)


def approximate_inverse(whole: System, n_columns: int | None = None) -> Inverse:
    """For the first `n_columns` of the time basis, or all."""
    system = Truncated(whole, n_columns or len(whole.layout.energies))
    layout, field, by_place = system.layout, system.step_field, _by_place(system)
    means, informed = _means(system, by_place), _informed(system, by_place)
    blocks = int(np.ceil((informed > INFORMED).sum() / MODE_BLOCK)) if informed.max() > WORTH_A_FACTOR else 0
    modes = np.sort(np.resize(np.argsort(-informed), blocks * MODE_BLOCK))
    slow = np.flatnonzero(np.arange(layout.walk_shape[1]) % len(layout.energies) < SLOW_MODES)
    strongest = slow[np.argsort(-informed[slow])][: max(0, MOST_EXACT_FIELDS - layout.n_varying)]
    pinned = np.sort(strongest[informed[strongest] > PINNED])
    static, origin = _static(system, pinned, slow)
    return Inverse(
        static,
        slow.astype(np.uint32),
        np.ones(len(slow)),
        modes.astype(np.uint32),
        _walk(system, modes, by_place, means),
        field.whitener,
        means,
        _pinned(system, pinned.astype(np.uint32)),
        layout.n_sparse,
        _quick_variance(system, by_place),
        np.ones(system.problem.n_effects),
        origin,
    )


def _quick_variance(system: Truncated, by_place: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.outer(by_place.sum(axis=0), system.quick_energies) * system.quick_sd**2).ravel()


def _pinned(system: Truncated, modes: np.ndarray) -> Pinned:
    return Pinned(modes, system.step_sd[modes], system.step_field.whitener)


def following(inverse: Inverse, system: Truncated) -> Inverse:
    """The same factors, with the parts that are cheap to remake at this system's θ."""
    origin, by_place = inverse.origin, _by_place(system)
    # In the market's own units only its prior has changed, which is one diagonal of the corner.
    scale = origin.market_sd / system.market_sd[inverse.slow_modes]
    corner = _inverted(origin.schur + np.diag(np.r_[np.zeros(len(origin.schur) - len(scale)), scale**2 - 1]))
    return inverse._replace(
        static=inverse.static._replace(corner=corner),
        slow_scale=scale,
        means=_means(system, by_place),
        pinned=_pinned(system, inverse.pinned.modes),
        quick_variance=_quick_variance(system, by_place),
        effect_scale=np.sqrt(origin.effect_precision / _effect_precision(system)),
    )
