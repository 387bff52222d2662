"""The stopping rule, on simulated chains whose errors are known."""

from itertools import count

import numpy as np
import pytest
from scipy import stats

from estimation.index.convergence import Diagnostics
from estimation.index.model import Draw
from estimation.index.record import Thinned
from estimation.index.sampling import sample

AREAS, PERIODS, BASE = 40, 6, slice(0, 1)


def diagnosed(draws, sweeps):
    theta = np.random.default_rng(0).standard_normal((2, sweeps))
    return Diagnostics.of_prices(draws.astype(np.float32), draws[:0], BASE, {"sd": theta})


@pytest.mark.parametrize("memory", [0.0, 0.7])
def test_the_stated_errors_are_those_that_the_figures_really_have(memory):
    draws = np.random.default_rng(1).standard_normal((300, 2, 2, 400, 1))
    for sweep in range(1, 400):
        draws[..., sweep, :] = memory * draws[..., sweep - 1, :] + np.sqrt(1 - memory**2) * draws[..., sweep, :]
    stated = diagnosed(draws, 400).monte_carlo_errors
    cells = draws.reshape(600, -1)
    real = {
        "centre": cells.mean(axis=1).std(),
        "interval end": (np.quantile(cells, 0.95, axis=1) - stats.norm.ppf(0.95)).std(),
        "probability": (cells > 0).mean(axis=1).std(),
    }
    assert {kind: stated[kind]["typical"] for kind in real} == pytest.approx(real, rel=0.15)


def test_copies_of_one_draw_count_as_one():
    draws = np.random.default_rng(2).standard_normal((AREAS, PERIODS, 2, 100, 1))
    assert diagnosed(np.repeat(draws, 4, axis=-1), 100).index_ess_median < 220


class Independent:
    """Independent draws, each passed through `change`."""

    warmup_sweeps = 0

    def __init__(self, rng, change):
        self.rng, self.change = rng, change

    def draw(self):
        theta, paths = self.change(self.rng.standard_normal(), self.rng.standard_normal((AREAS, 1, PERIODS)))
        return Draw({"sd": theta}, np.zeros(1), np.zeros(0), np.zeros((AREAS, 1)), paths, np.zeros(0))


def run(second):
    starters = [lambda rng: Independent(rng, lambda *draw: draw), lambda rng: Independent(rng, second)]
    return sample(starters, lambda draw: {"log_price": draw.paths[:, 0].astype(np.float32)}, BASE, 0, 500)


def test_chains_that_agree_stop_once_their_errors_are_small():
    posterior = run(lambda theta, paths: (theta, paths))
    assert posterior.diagnostics.failures == [] and 240 <= posterior.n_draws < 400


def test_draws_from_before_a_chain_arrived_are_not_kept():
    sweeps = count()
    posterior = run(lambda theta, paths: (theta + 9, 3 * paths) if next(sweeps) < 100 else (theta, paths))
    assert posterior.diagnostics.failures == [] and posterior.parameters["sd"].max() < 5


DISAGREEMENTS = {
    "the R-hat of sd": lambda theta, paths: (theta + 1.5, paths),
    "in 1% of the index": lambda theta, paths: (theta, paths + 0.8 * (np.arange(AREAS) == 7)[:, None, None]),
    "shared width": lambda theta, paths: (theta, 1.4 * paths),
}


@pytest.mark.parametrize("failure", DISAGREEMENTS)
def test_chains_that_disagree_on_a_variance_one_area_or_the_widths_never_pass(failure):
    posterior = run(DISAGREEMENTS[failure])
    assert posterior.n_draws == 500 and failure in "; ".join(posterior.diagnostics.failures)


def test_thinning_keeps_as_many_as_it_may_and_spreads_them_evenly():
    kept = Thinned(50)
    for number in range(1000):
        kept.offer(lambda number=number: number)
    assert len(kept.items) == 50 and np.diff(kept.items).min() >= 10 and np.diff(kept.items).max() <= 40
