"""Chooses the prices that one index is estimated from, and counts those set aside."""

from dataclasses import replace

import pandas as pd

from chome.console import say
from chome.home import Home
from chome.jobs import PERIOD_CODES, PROPERTY_TYPES, Job, TooFewPrices
from chome.market.known import last_dates
from chome.market.outputs import AREAS, COMPANION_PRICES, PRICES, SELECTION, Selection
from chome.market.usable import Usable, usable_prices
from chome.stage import stage

FEWEST_COMPANION_PRICES = 30
COMPANIONS_BEGIN_EARLIER = pd.DateOffset(years=1)


@stage(
    writes=[AREAS, PRICES, COMPANION_PRICES, SELECTION],
    store=["observations", "placements", "areas"],
    settings=["simulated", "index.min_prices", "index.since", "index.asking_price"],
    also=last_dates,
)
def select(home: Home, job: Job) -> None:
    """From nothing dated before `index.since` or after the job's cutoff."""
    settings, folder = home.settings.for_index(job.index), home.work_folder(job)
    areas = home.store.areas(job.prefecture_code)
    own = usable_prices(home, job, job, areas, settings.since)
    prices, used = own.prices, [own]
    if len(prices) < max(settings.min_prices, 1):
        since = f" since {settings.since}" * bool(settings.since)
        raise TooFewPrices(f"{len(prices):,} usable prices{since}, and index.min_prices is {settings.min_prices:,}")
    labels = prices["date"].dt.to_period(PERIOD_CODES[job.price_frequency])
    if labels.nunique() < 2:
        raise TooFewPrices(f"every price is from {labels.min()}, and an index needs two {job.price_frequency}s")
    first, last, last_date = labels.min(), labels.max(), own.last_date

    if job.is_combined:
        companions = _companions(home, job, areas, first)
        if not companions and (prices["kind"].value_counts() >= FEWEST_COMPANION_PRICES).sum() < 2:
            raise TooFewPrices(f"no second series has {FEWEST_COMPANION_PRICES} usable prices to combine with")
        if companions:
            tables = [one.prices.assign(companion=name) for name, one in companions.items()]
            COMPANION_PRICES.write(folder, pd.concat(tables))
        used += companions.values()
        asking = [companions[name] for name in companions if name == job.of_kind("asking").index]
        last_date = max(one.last_date for one in (own, *asking))
        first, last = first.asfreq("M", "start"), max(one.prices["date"].max() for one in (own, *asking)).to_period("M")
        # A sale is known only by its quarter, and stands in that quarter's middle month.
        labels = (labels.dt.asfreq("M") - 1).clip(upper=last)

    periods = pd.period_range(first, last).astype(str).tolist()
    selection: Selection = {
        "periods": periods,
        "n_prices": len(prices),
        "set_aside": own.set_aside,
        "last_price_date": str(last_date.date()),
        "sources": sorted({source for one in used for source in one.prices["source"].dropna().unique()}),
        "simulated": home.settings.simulated,
        "market_name": _market_name(areas, job),
    }
    AREAS.write(folder, areas)
    PRICES.write(folder, prices.assign(period=labels.astype(str)))
    SELECTION.write(folder, selection)
    reasons = "".join(f"; {count:,} set aside: {reason}" for reason, count in selection["set_aside"].items())
    say(f"{job.index}: {len(prices):,} prices from {periods[0]} to {periods[-1]} in {len(areas):,} areas{reasons}.")


def _market_name(areas: pd.DataFrame, job: Job) -> str:
    from geography.coverage import partial_coverage

    if coverage := partial_coverage(areas, job.prefecture_code):
        return coverage.name
    return areas["prefecture"].dropna().max() if areas["prefecture"].notna().any() else job.prefecture_code


def _companions(home: Home, job: Job, areas: pd.DataFrame, first: pd.Period) -> dict[str, Usable]:
    """The market's other series that can be fitted. Another type's two kinds of sale are one, named as combined."""
    earliest = (first.start_time - COMPANIONS_BEGIN_EARLIER).date()
    since, found = max(earliest, home.settings.for_index(job.index).since or earliest), {}
    for property_type in PROPERTY_TYPES:
        for kind in ("asking", "combined", "appraisal"):
            series = replace(job, index=f"{job.prefecture_code}-{property_type}-{kind}")
            if series == job:
                continue
            one = usable_prices(home, job, series, areas, since)
            n_periods = one.prices["date"].dt.to_period(PERIOD_CODES[series.price_frequency]).nunique()
            if len(one.prices) >= FEWEST_COMPANION_PRICES and n_periods > 1:
                found[series.index] = one
    return found
