"""Gathers the series that one index is estimated from, and writes them with the count of prices set aside."""

from dataclasses import replace

import pandas as pd

from chome.console import say
from chome.home import Home
from chome.jobs import PERIOD_CODES, PROPERTY_TYPES, SALE_KINDS, Job, TooFewPrices
from chome.market.outputs import AREAS, AUXILIARY_PRICES, LISTED, PRICES, SELECTION, Selection
from chome.market.usable import Usable, usable_prices

FEWEST_AUXILIARY_PRICES = 30
AUXILIARIES_BEGIN_EARLIER = pd.DateOffset(years=1)


def gather(workspace: Home, job: Job, areas: pd.DataFrame) -> dict[str, Usable]:
    """By name: the job's own series, and any that its combined index draws on."""
    own = usable_prices(workspace, job, job, areas, workspace.settings.for_index(job.index).since)
    first = _periods_of(workspace, job, own.prices).min()
    return {job.index: own} | (_auxiliaries(workspace, job, areas, first) if job.is_combined else {})


def _periods_of(workspace: Home, job: Job, prices: pd.DataFrame) -> pd.Series:
    """Each price's period, if there are enough for an index."""
    settings = workspace.settings.for_index(job.index)
    if len(prices) < max(settings.min_prices, 1):
        since = f" since {settings.since}" if settings.since else ""
        raise TooFewPrices(f"{len(prices):,} usable prices{since}, and index.min_prices is {settings.min_prices:,}")
    labels = prices["date"].dt.to_period(PERIOD_CODES[job.price_frequency])
    if labels.nunique() < 2 and not job.is_rent:
        raise TooFewPrices(f"every price is from {labels.min()}, and an index needs two {job.price_frequency}s")
    return labels


def write_selection(workspace: Home, job: Job, areas: pd.DataFrame, series: dict[str, Usable]) -> list[str]:
    """Return what the operator should be told."""
    folder, own = workspace.work_folder(job), series[job.index]
    prices, used, remarks = own.prices, [own], []
    labels = _periods_of(workspace, job, prices)
    first, last, last_date = labels.min(), labels.max(), own.last_date

    if job.is_combined:
        months = workspace.settings.for_index(job.index).max_nowcast_months
        end, listed = last.asfreq("M") + months, job.of_kind("asking").index
        if listed in series and (series[listed].prices["date"] > end.end_time).any():
            remarks.append(
                f"The index stops at {end}, although asking prices go on: the last sale is from {last}, and "
                f"index.max_nowcast_months is {months}. Load or fetch newer sales."
            )
        auxiliaries = {name: _until(one, end) for name, one in series.items() if name != job.index}
        auxiliaries = {name: one for name, one in auxiliaries.items() if _can_be_fitted(Job(name), one)}
        if not auxiliaries and (prices["kind"].value_counts() >= FEWEST_AUXILIARY_PRICES).sum() < 2:
            raise TooFewPrices(f"no second series has {FEWEST_AUXILIARY_PRICES} usable prices to combine with")
        if auxiliaries:
            tables = [one.prices.assign(auxiliary=name) for name, one in auxiliaries.items()]
            AUXILIARY_PRICES.write(folder, pd.concat(tables))
        used += auxiliaries.values()
        asking = [auxiliaries[name] for name in auxiliaries if name == listed]
        last_date = max(one.last_date for one in (own, *asking))
        first, last = first.asfreq("M", "start"), max(one.prices["date"].max() for one in (own, *asking)).to_period("M")
        # A sale is known only by its quarter, and stands in that quarter's middle month.
        labels = (labels.dt.asfreq("M") - 1).clip(upper=last)

    # One scrape of rents gives levels. The model needs two periods, so the month before is there too, as a gap.
    seen, codes = set(prices["area_code"].str[:5]), set(areas["municipality_code"])
    if 2 * len(codes - seen) > len(codes):
        remarks.append(
            f"{len(codes - seen):,} of {len(codes):,} municipalities have no price, so their figures are borrowed from "
            "the others and may be far off. Load their prices, or only the boundaries of the others."
        )
    periods = pd.period_range(first - 1 if job.is_rent and first == last else first, last).astype(str).tolist()
    selection: Selection = {
        "periods": periods,
        "n_prices": len(prices),
        "set_aside": own.set_aside,
        "last_price_date": str(last_date.date()),
        "sources": sorted({source for one in used for source in one.prices["source"].dropna().unique()}),
        "simulated": workspace.settings.simulated,
        "market_name": _market_name(areas, job),
    }
    AREAS.write(folder, areas)
    PRICES.write(folder, prices.assign(period=labels.astype(str)))
    SELECTION.write(folder, selection)
    reasons = "".join(f"; {count:,} set aside: {reason}" for reason, count in selection["set_aside"].items())
    say(f"{job.index}: {len(prices):,} prices from {first} to {periods[-1]} in {len(areas):,} areas{reasons}.")
    return remarks


def write_listed(workspace: Home, job: Job, areas: pd.DataFrame) -> None:
    """The listings whose chōme is known, on which an index of one kind of sale is scored. It never sees them."""
    if job.kind in SALE_KINDS:
        listed = usable_prices(
            workspace, job, job.of_kind("asking"), areas, workspace.settings.for_index(job.index).since
        ).prices
        if len(listed := listed[listed["resolution"] == "area"]):
            LISTED.write(workspace.work_folder(job), listed)


def _until(series: Usable, end: pd.Period) -> Usable:
    return series.without(series.prices["date"] > end.end_time, "beyond the nowcast")


def _can_be_fitted(series: Job, usable: Usable) -> bool:
    n_periods = usable.prices["date"].dt.to_period(PERIOD_CODES[series.price_frequency]).nunique()
    return len(usable.prices) >= FEWEST_AUXILIARY_PRICES and n_periods > 1


def _market_name(areas: pd.DataFrame, job: Job) -> str:
    from geography.coverage import partial_coverage

    if coverage := partial_coverage(areas, job.prefecture_code):
        return coverage.name
    return areas["prefecture"].dropna().max() if areas["prefecture"].notna().any() else job.prefecture_code


def _auxiliaries(workspace: Home, job: Job, areas: pd.DataFrame, first: pd.Period) -> dict[str, Usable]:
    """The market's other series that can be fitted. Another type's two kinds of sale are one, named as combined."""
    earliest = (first.start_time - AUXILIARIES_BEGIN_EARLIER).date()
    since, found = max(earliest, workspace.settings.for_index(job.index).since or earliest), {}
    for property_type in PROPERTY_TYPES:
        for kind in ("asking", "combined", "appraisal"):
            series = replace(job, index=f"{job.prefecture_code}-{property_type}-{kind}")
            if series == job:
                continue
            one = usable_prices(workspace, job, series, areas, since)
            if _can_be_fitted(series, one):
                found[series.index] = one
    return found
