"""Gross yields: a year's rent over the sale price of the same home in the same month.

    log yield = log 12 + log rent − log price

It is a stage of a whole market, not of one index: a function of the market's current releases, and of nothing else.
So it follows a rollback of either index. The two are fitted apart, and their errors add as independent ones.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from chome.console import say
from chome.index.carrying import carried
from chome.index.choice import by_preference, periods_from_start
from chome.index.outputs import INDEX, MODEL
from chome.index.released import ReleasedModel, with_new_build
from chome.jobs import PERIOD_CODES, Job
from chome.release_catalogue import Release
from publishing.releases.pricing import Z90
from publishing.releases.yields import Yields

MOST_MONTHS_CARRIED = 24
"""Sales are reported late, so their index is carried forward to the month of the rents, but no further than this."""

_SHARED = {"floor_m2": 5, "age_years": 5, "walk_min": 1, "storey": 1}
"""What both indexes are told of the home, each with the step to which it is rounded."""

_LEAST_TAIL = 0.025


def market_yields(releases: Sequence[Release]) -> list[Yields]:
    """The yields of each type of home that has both rents and prices among one market's current `releases`."""
    found = []
    modelled = [release for release in releases if MODEL.exists(release.path)]
    for let in (release for release in modelled if Job(release.index).is_rent):
        job = Job(let.index)
        sales = [job.of_kind(kind).index for kind in ("combined", "transaction", "contract", "asking")]
        fitting = [release for release in modelled if release.index in sales]
        # With no date, no index of sales is preferred for covering it.
        order = by_preference(fitting, "", pd.Series([], dtype="datetime64[ns]")) if fitting else iter(())
        dated = ((sold, month) for sold, _ in order if (month := _month(let, sold)))
        if (first := next(dated, None)) is None:
            if fitting:
                say(f"{let.index}: no yields, since it has no month of rents near those of {fitting[0].index}.")
            continue
        rents, prices = ReleasedModel(let), ReleasedModel(first[0])
        if (dwelling := shared_dwelling(rents, prices)) is None:
            say(f"{let.index}: no yields, since the homes that are let are unlike those of {first[0].index}.")
            continue
        found.append(_yields(rents, prices, dwelling, first[1]))
    return found


def _month(let: Release, sold: Release) -> pd.Period | None:
    """The last month with rents that the index of prices covers, or can be carried forward to."""
    counts = INDEX.read(let.path, ["period", "n_obs"], filters=[("level", "==", "market")])
    months = pd.PeriodIndex(counts.loc[counts["n_obs"] > 0, "period"].astype(str), freq="M")
    first, last = (pd.Period(sold.manifest["periods"][at], PERIOD_CODES[Job(sold.index).frequency]) for at in (0, -1))
    months = months[(months >= first.asfreq("M", "start")) & (months <= last.asfreq("M") + MOST_MONTHS_CARRIED)]
    return months.max() if len(months) else None


def shared_dwelling(rents: ReleasedModel, prices: ReleasedModel) -> dict[str, float] | None:
    """A home that both indexes can price: each attribute is the median of the two markets' quantiles together.

    Rented flats are far smaller than sold ones, so either standard home would be strange to the other index. None if
    the two hardly overlap in size or age. An attribute that only one index knows is that index's own standard.
    """
    dwelling = {}
    for name, step in _SHARED.items():
        known = [model for model in (rents, prices) if name in model.design.templates]
        if len(known) == 2:
            quantiles = [np.array(model.design.templates[name]) for model in known]
            middle = float(np.median(np.concatenate(quantiles)))
            tail = min(min(np.mean(own <= middle), np.mean(own >= middle)) for own in quantiles)
            if tail < _LEAST_TAIL and name in ("floor_m2", "age_years"):
                return None
            fewest_steps = 0 if name == "age_years" else 1
            dwelling[name] = float(max(round(middle / step), fewest_steps) * step)
        elif known:
            dwelling[name] = float(known[0].standard[name])
    return dwelling if all("floor_m2" in model.design.templates for model in (rents, prices)) else None


def _priced(model: ReleasedModel, dwelling: dict[str, Any], month: pd.Period) -> pd.DataFrame:
    """By level and code: the home's `log` price and its `sd`, of which `move` and `move_sd` come from carrying it.

    The release's own figure for its standard home sets the level and the width, and the model how this home differs.
    """
    market, predictor = model.predictor.market, model.predictor
    wanted = int(periods_from_start(model.release, pd.Series([month.to_timestamp()])).iloc[0])
    period = min(wanted, len(model.periods) - 1)
    standard = model.standard_homes(model.areas.assign(period=period))
    homes = with_new_build(standard.assign(**dwelling))
    shares: sparse.csr_array = market.shares[: len(market.places)]
    (mean, _, draws), (usual_mean, _, usual_draws) = map(predictor.in_each_draw, (homes, standard))
    difference = shares @ (mean - usual_mean)
    own, usual = (((shares @ errors) ** 2).mean(axis=1) for errors in (draws, usual_draws))

    places = market.places.to_frame(index=False).set_axis(["resolution", "area_code"], axis=1)
    log, lower, upper = np.log(model.published(places.assign(period=period))).T
    move = carried(model, places.assign(period=wanted))
    move_sd = np.sqrt((move.shared.astype(float) ** 2).sum(axis=1))
    with np.errstate(invalid="ignore"):
        sd = np.hypot((upper - lower) / (2 * Z90) * np.sqrt(own / usual), move_sd)
    last = np.log(model.published(places.assign(period=len(model.periods) - 1))[:, 0])
    figures = {"log": log + difference + move.change, "sd": sd, "move": log + move.change - last, "move_sd": move_sd}
    return pd.DataFrame(figures, market.places).dropna()


def _yields(rents: ReleasedModel, prices: ReleasedModel, dwelling: dict[str, float], month: pd.Period) -> Yields:
    rent, price = _priced(rents, dwelling, month).align(_priced(prices, dwelling, month), join="inner", axis=0)

    def described(log: pd.Series, sd: pd.Series, name: str, unit: str) -> dict[str, pd.Series]:
        ends = {f"{name}_{unit}": 0, f"{name}_lower_{unit}": -Z90, f"{name}_upper_{unit}": Z90}
        return {column: np.exp(log + side * sd) for column, side in ends.items()}

    table = pd.DataFrame(
        described(np.log(1200) + rent["log"] - price["log"], np.hypot(rent["sd"], price["sd"]), "yield", "pct")
        | described(rent["log"], rent["sd"], "rent", "yen")
        | described(price["log"], price["sd"], "price", "yen")
        | {"move": rent["move"] - price["move"], "move_sd": price["move_sd"]}
    )
    last_sold = pd.Period(prices.periods[-1], PERIOD_CODES[prices.job.frequency]).asfreq("M")
    names = rents.release.index, prices.release.index
    return Yields(*names, str(month), dwelling, prices.periods[-1] if month > last_sold else "", table.reset_index())
