"""Samples the market's monthly path until it passes the index's own stopping rule."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from estimation.index.combined.auxiliary import AuxiliarySeries
from estimation.index.combined.level import Readings
from estimation.index.combined.path import UNRELATED, PathChain, Paths
from estimation.index.convergence import Diagnostics
from estimation.index.sampling import CHAINS, LEAST_DRAWS, MAX_GROWTH

CLEARLY_RELATED, CLEAR_LEAD_SD = 0.95, 1.5


@dataclass(frozen=True)
class MarketPath:
    """`log_price` and the `season` in it are (months, chains, draws), and `drift` a year is (chains, draws).

    `step_sd` is that of the random walk which would be as unsure of the year ahead. `parameters` are (chains, sweeps).
    """

    log_price: np.ndarray
    season: np.ndarray
    drift: np.ndarray
    step_sd: float
    parameters: dict[str, np.ndarray]
    diagnostics: Diagnostics

    def follows(self, name: str) -> bool:
        """Whether that auxiliary series clearly moves with the sales."""
        return bool(np.mean(self.parameters.get(f"loading[{name}]", np.zeros(1)) > 5 * UNRELATED) >= CLEARLY_RELATED)

    def lead_of(self, name: str) -> float | None:
        """In months, where the prices have told it. Otherwise it would be little but the prior."""
        leads = self.parameters.get(f"lead_months[{name}]", np.zeros(1))
        return round(float(np.median(leads)), 1) if self.follows(name) and leads.std() < CLEAR_LEAD_SD else None


def _joined(chains: list[list[Paths]], sales: Readings, n_months: int) -> MarketPath:
    trend, season, drift = (
        np.array([[getattr(sweep, name) for sweep in chain] for chain in chains])
        for name in ("trend", "season", "drift")
    )
    step_sd = float((trend[..., -1] - trend[..., n_months - 1] - drift).std() / np.sqrt(12))
    log_price, season = (np.moveaxis(part, -1, 0) for part in (trend + season, season))
    # The level of prices is the quarterly model's to say, so each draw keeps that of the sales' readings.
    weights, firsts = sales.errors**-2 / np.sum(sales.errors**-2), (sales.months - 1.5).astype(int)
    log_price += weights @ sales.values - np.tensordot(weights, sum(log_price[firsts + k] for k in range(3)) / 3, 1)
    names = chains[0][0].parameters
    parameters = {name: np.array([[sweep.parameters[name] for sweep in chain] for chain in chains]) for name in names}
    judged = log_price[None, :n_months].astype(np.float32)
    diagnostics = Diagnostics.of_prices(judged, judged[:0], slice(0, 12), parameters)
    paths = (part[:n_months].reshape(n_months, CHAINS, -1) for part in (log_price, season))
    return MarketPath(next(paths), next(paths), drift.reshape(CHAINS, -1), step_sd, parameters, diagnostics)


def sample_market(
    sales: Readings, auxiliaries: Sequence[AuxiliarySeries], n_months: int, most_sweeps: int, seed: int
) -> MarketPath:
    chains = [PathChain(sales, auxiliaries, n_months, rng) for rng in np.random.default_rng([seed, 1]).spawn(CHAINS)]
    sweeps: list[list[Paths]] = [[] for _ in chains]
    target = min(LEAST_DRAWS, most_sweeps)
    with threadpool_limits(1):
        while True:
            for chain, drawn in zip(chains, sweeps, strict=True):
                drawn += [chain.draw() for _ in range(chain.warmup_sweeps + target - len(drawn))]
            path = _joined([drawn[PathChain.warmup_sweeps :] for drawn in sweeps], sales, n_months)
            if not path.diagnostics.failures or target == most_sweeps:
                return path
            target = min(int(MAX_GROWTH * target), most_sweeps)
