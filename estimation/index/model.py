"""The space-time hedonic model as arrays: what both engines take, and what each of their draws holds.

For price i in period t, with J areas, T periods, and M local attributes, whose effects vary:

    log_price[i] = fixed[i]·γ + Σ_m local[i,m] Σ_j shares[place[i], j] β[j,m,t] + Σ_g effect[groups[i,g]] + ε[i]
    β[j,m,t]     = level[j,m] + market[m,t] + b[j,m,t]
    (I − ρ₀W) level[·,m]               ~ N(0, τ₀,m² / n_j)        level_rho, level_sd
    (I − ρW)(b[·,m,t+1] − b[·,m,t])    ~ N(0, τ_m² / n_j)         step_rho, step_sd
    market[m,t+1] − market[m,t]        ~ N(0, s_m²)               market_sd
    ε[i] = σ exp(spread[i]·δ) t_ν                                 noise_sd, noise_slope, dof

W is row-standardised adjacency and n_j the number of neighbours.
`market` and `b` average zero over the prices' periods.

Neighbourhoods gain or lose for years on end, which a random walk underrates. So with `trend_sd`, the least-squares line
through the constant's b is independent of the rest, and its slope has that much more spread, with the same ρ.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from scipy import sparse, special

TREND, MARKET_SD = "trend_sd[constant]", "market_sd[constant]"

USUAL_STEP_RHO = 0.95
"""The centre of its prior on a small map, and the ρ for which the centres of the areas' steps are stated."""

LEAST_STEP_RHO = 0.98
"""About the least that large markets give. What sells in a town changes, from a subdivision to fields, say, and a ρ
that could fall further would explain that by letting each area follow its own few prices."""

SMALL_MAP = 1000
"""With fewer areas, movement so widely shared would be the whole market's, so the floor falls with their number."""


class EstimationError(ValueError):
    """The data or the settings do not allow a sound fit. The message says why."""


@dataclass(frozen=True)
class Completions:
    """Several imputed versions of the rows that lack attributes: rows (r,), fixed (D, r, p), local (D, r, M)."""

    rows: np.ndarray
    fixed: np.ndarray
    local: np.ndarray


@dataclass(frozen=True)
class Problem:
    """One market's prices.

    log_price, period, place (n,); fixed (n, p) with prior sd fixed_sd (p,); local (n, M); spread (n, q).
    shares (places, J) has rows that sum to one. adjacency (J, J) is symmetric and binary.
    groups (n, G) numbers the levels of all random effects in one run, group_sizes[g] of them for each.
    """

    log_price: np.ndarray
    period: np.ndarray
    place: np.ndarray
    fixed: np.ndarray
    fixed_sd: np.ndarray
    local: np.ndarray
    local_names: tuple[str, ...]
    n_periods: int
    shares: sparse.csr_array
    adjacency: sparse.csr_array
    groups: np.ndarray
    group_sizes: Mapping[str, int]
    spread: np.ndarray
    completions: Completions | None = None

    @property
    def n_areas(self) -> int:
        return self.adjacency.shape[0]

    @property
    def n_effects(self) -> int:
        return sum(self.group_sizes.values())

    @property
    def period_shares(self) -> np.ndarray:
        return np.bincount(self.period, minlength=self.n_periods) / len(self.period)

    def versions(self, rng: np.random.Generator) -> Iterator[int]:
        """The imputations' numbers without end, shuffled in rounds, so that a short run uses them all alike."""
        while True:
            yield from rng.permutation(len(self.completions.fixed) if self.completions else 1)

    def completed(self, version: int) -> "Problem":
        """The same prices with one of the imputations."""
        if self.completions is None:
            return self
        fixed, local = self.fixed.copy(), self.local.copy()
        fixed[self.completions.rows] = self.completions.fixed[version]
        local[self.completions.rows] = self.completions.local[version]
        return replace(self, fixed=fixed, local=local)


@dataclass(frozen=True)
class Priors:
    """Each variance parameter is normal on the log scale, and each ρ on the logit scale, around `centres`.

    A width of zero holds the parameter at its centre. A ρ with one of `floors` lies between that and one, and the logit
    is of its place in that range.
    """

    centres: Mapping[str, float]
    widths: Mapping[str, float] = field(default_factory=dict)
    student: bool = True
    floors: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def default(
        cls, problem: Problem, periods_per_year: int, student: bool = True, step_rho: float | None = None
    ) -> "Priors":
        """A given `step_rho` is held, and has no floor."""
        # The steps are stated for a quarter, and a random walk's step grows with the root of its length.
        step = np.sqrt(4 / periods_per_year)
        floor = max(0.0, 1 - (1 - LEAST_STEP_RHO) * max(1.0, SMALL_MAP / problem.n_areas))
        rho = max(USUAL_STEP_RHO, (floor + 1) / 2) if step_rho is None else step_rho
        # An area's step has a variance of about τ² / (1 − ρ), and what is expected of that does not depend on ρ.
        own = np.sqrt((1 - rho) / (1 - USUAL_STEP_RHO))
        centres = {"noise_sd": 0.2, "level_rho": 0.92, "step_rho": rho}
        names = problem.local_names
        for kind, constant, slope in (
            ("level_sd", 0.1, 0.03),
            ("step_sd", 0.005 * step * own, 0.002 * step * own),
            ("market_sd", 0.02 * step, 0.005 * step),
        ):
            centres |= {f"{kind}[{name}]": slope if position else constant for position, name in enumerate(names)}
        centres[TREND] = 0.003 / periods_per_year * own
        centres |= {f"group_sd[{name}]": 0.05 for name in problem.group_sizes}
        if step_rho is not None:
            return cls(centres, {"step_rho": 0.0}, student)
        return cls(centres, student=student, floors={"step_rho": round(floor, 3)})

    def width(self, name: str) -> float:
        return self.widths.get(name, 1.0)

    def floor(self, name: str) -> float:
        return self.floors.get(name, 0.0)

    def holding(self, values: Mapping[str, float]) -> "Priors":
        return replace(self, centres={**self.centres, **values}, widths={**self.widths, **dict.fromkeys(values, 0.0)})

    def completing(self, draw: "Draw") -> "Draw":
        """The draw, with the parameters that were held fixed too."""
        held = {name: centre for name, centre in self.centres.items() if not self.width(name)}
        return replace(draw, parameters=held | draw.parameters)

    def unbounded_centre(self, name: str) -> float:
        centre, floor = self.centres[name], self.floor(name)
        return float(special.logit((centre - floor) / (1 - floor)) if name.endswith("rho") else np.log(centre))

    def bounded(self, name: str, position: float) -> float:
        """The parameter whose log or logit is `position`."""
        floor = self.floor(name)
        return float(floor + (1 - floor) * special.expit(position) if name.endswith("rho") else np.exp(position))


LEAST_DOF, DOF_SHAPE, DOF_RATE = 2.0, 2.0, 0.1
"""ν − 2 is gamma with this shape and rate. With heavier tails, tied prices could be fitted exactly and σ go to zero."""

NOISE_SLOPE_SD = 0.5


@dataclass(frozen=True)
class Draw:
    """One draw of everything: fixed (p,), effects (levels,), level (J, M), paths (J, M, T) = market + b.

    `expected` has the states' mean given the rest, where the engine knows it. Its average is far steadier.
    `others` are further draws of the states given the same rest.
    """

    parameters: dict[str, float]
    fixed: np.ndarray
    effects: np.ndarray
    level: np.ndarray
    paths: np.ndarray
    noise_slope: np.ndarray
    expected: "Draw | None" = None
    others: tuple["Draw", ...] = ()

    def compact(self) -> "Draw":
        return replace(self, paths=self.paths.astype(np.float16), expected=None, others=())


class Chain(Protocol):
    """What an engine offers to the loop that samples until the diagnostics pass.

    It may also have `warmup_costs`, each warm-up sweep's work in ordinary ones, and `start(n_draws)`, for a later fit.
    """

    warmup_sweeps: int

    def warm_up(self, sweep: int) -> None: ...

    def draw(self) -> Draw: ...
