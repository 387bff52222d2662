"""Scores a fit's local movement on held-out prices, where that movement is large enough to do harm.

Half of the prices are fitted again with the fit's own variances for the areas' steps and trends. Left free, a short
chain would stay near their priors, and so would test another model than the one that is to be released.
"""

import numpy as np
import pandas as pd

from chome.console import say
from chome.home import Home
from chome.index.outputs import INPUTS, MODEL, MODEL_SETTINGS, STANDARD
from chome.jobs import Job
from chome.screening.outputs import LOCAL_SKILL
from chome.stage import stage

HARMLESS_MOVEMENT = 0.05
"""The root mean square, in log price. It would add 3% to an error of 0.2, even if none of it were true."""

_SWEEPS = 10


@stage(reads=[*INPUTS, MODEL, STANDARD], writes=[LOCAL_SKILL], settings=MODEL_SETTINGS)
def local_skill(workspace: Home, job: Job) -> None:
    """Appraisals are left out: their noise is given, and a point's years all fall in one half."""
    if job.kind == "appraisal":
        return

    from threadpoolctl import threadpool_limits

    from chome.index.defaults import options_for, specification_for
    from chome.index.inputs import read_inputs
    from chome.index.local_skill import Scorer, as_columns
    from chome.index.splits import other_half
    from chome.index.stored_model import read_model
    from estimation.index import EstimationError
    from estimation.index.combined.fit import Sales
    from estimation.index.fit import encode, home_pricer, priors_for
    from estimation.index.model import TREND
    from estimation.index.trial import short_run

    folder, settings = workspace.work_folder(job), workspace.settings.for_index(job.index)
    inputs = read_inputs(folder, job, imputed=False)
    market, rows = inputs.market, inputs.prices.rows
    fitted = read_model(MODEL.path(folder), market).mean
    place = market.locate(rows["resolution"], rows["area_code"])
    movement = _movement((market.shares @ fitted.paths[:, 0])[place, rows["period"]], place, rows["period"].to_numpy())
    LOCAL_SKILL.write(folder, facts := {"format": 1, "movement_pct": round(100 * movement, 1)})
    if movement <= HARMLESS_MOVEMENT:
        return

    say(f"{job.index}: areas move by {movement:.1%} apart from the market, so that is scored on held-out prices.")
    prices, held_out = read_inputs(folder, job).prices, other_half(inputs.records)
    given = {name: value for name, value in fitted.parameters.items() if name.startswith(("step_", TREND))}
    if isinstance(prices, Sales):
        # Its model is stored by month, and fitted by quarter.
        prices, by_quarter = prices.by_quarter(), {"step_rho": 1.0, TREND: 3.0}
        given = {name: value * by_quarter.get(name, 3**0.5) for name, value in given.items()}
    specification = specification_for(job, settings)
    options = options_for(job, settings, STANDARD.read(folder), inputs.periods)
    try:
        known = prices.only(~held_out)
        problem, encoding, _ = encode(known, market, specification)
        priors = priors_for(problem, known, specification, options)
        priors = priors.holding({name: given[name] for name in given if name in priors.centres})
        with threadpool_limits(1):
            mean, _ = short_run(problem, priors, options, job.seed)
        log_price = home_pricer(options.standard_home, encoding, known.years)(mean)
        LOCAL_SKILL.write(folder, facts | as_columns(Scorer(market, prices.rows[held_out])(log_price)))
    except EstimationError as error:
        say(f"{job.index}: no local skill, since in one half {error}.")


def _movement(log_index: np.ndarray, place: np.ndarray, period: np.ndarray) -> float:
    """What is left of each price's index when the means of its place and of its period are taken out."""
    left = pd.Series(log_index, dtype=float)
    for _ in range(_SWEEPS):
        for key in (period, place):
            left -= left.groupby(key).transform("mean")
    return float(np.sqrt((left**2).mean()))
