"""A short fit by one chain: enough to predict held-out prices, and too short to publish."""

from dataclasses import dataclass
from functools import singledispatch

import numpy as np

from estimation.index.design import Specification
from estimation.index.engines import first_to_succeed, markov_attempts
from estimation.index.fast.variational import WarmChain
from estimation.index.fit import Options, Prices, encode, home_pricer, priors_for
from estimation.index.market import Market
from estimation.index.model import Chain, Draw, Priors, Problem
from estimation.index.predictor import Predictor
from estimation.index.record import Mean
from estimation.index.unlocated import shifted, towards_towns

WARMUP_SHARE = 0.45
DRAWS = 36


@dataclass(frozen=True)
class Trial:
    """`log_price` (J, T) is the standard home's, less a constant."""

    predictor: Predictor
    log_price: np.ndarray


def _run(chain: Chain) -> tuple[Draw, list[Draw]]:
    is_warm = isinstance(chain, WarmChain)
    for sweep in range(chain.warmup_sweeps if is_warm else int(WARMUP_SHARE * chain.warmup_sweeps)):
        chain.warm_up(sweep)
    total = Mean()
    draws: list[Draw] = []
    while len(draws) < DRAWS:
        total.add(draw := chain.draw())
        draws += [one.compact() for one in (draw, *draw.others[:1])]
    return Mean.of([total]), draws


def short_run(problem: Problem, priors: Priors, options: Options, seed: int) -> tuple[Draw, list[Draw]]:
    """The mean, with all its parameters, and the draws."""
    (mean, draws), _, _ = first_to_succeed(
        markov_attempts(options.engine, options.starts),
        lambda way: _run(way.engines[0](problem, priors, np.random.default_rng(seed))),
    )
    return priors.completing(mean), draws


@singledispatch
def fit_trial(prices: Prices, market: Market, specification: Specification, options: Options, seed: int) -> Trial:
    """The sales of a combined index have a version of their own."""
    problem, encoding, centre = encode(prices, market, specification)
    mean, draws = short_run(problem, priors_for(problem, prices, specification, options), options, seed)
    price = home_pricer(options.standard_home, encoding, prices.years)
    mean, *draws = shifted((mean, *draws), towards_towns(market, problem, price(mean)))
    return Trial(Predictor.from_draws(mean, draws, market, encoding, centre, prices.years), price(mean))
