"""Screens one series of prices: tells the new from the fitted, scores the new, and describes the batches that wait."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from chome.console import say
from chome.files import content_hash
from chome.home import Home
from chome.index.outputs import MODEL
from chome.jobs import PERIOD_CODES, PERIODS_PER_YEAR, Job
from chome.release_catalogue import Release, release_before
from chome.screening import scoring
from chome.screening.batches import ATTRIBUTES, Batch, Limits, Scan
from chome.screening.forecasts import forecast_entry
from chome.screening.ledger import Ledger, accepted_digests, digests, ledger_of
from chome.screening.loads import loads_of
from chome.screening.outputs import Waiting
from estimation.index.fit import MIN_PRICES

MARKET_SD = 0.04
"""Of the market's move in a year, beyond its trend, as in the model's prior."""

APPRAISAL_TOLERANCE = np.log(1.5)
"""Appraisals have next to no noise, and a resort's or a factory town's do rise by a third in a year."""

_NAME_COLUMNS = {"area": "area_name", "town": "town_name", "municipality": "municipality"}


@dataclass
class Verdict:
    """`ledger` has a row for each price. `is_admitted` marks those that enter now although they were incredible."""

    ledger: pd.DataFrame
    is_admitted: pd.Series
    waiting: list[Waiting] = field(default_factory=list)
    forecast: dict[str, Any] | None = None


def screen(workspace: Home, job: Job, series: Job, prices: pd.DataFrame, areas: pd.DataFrame) -> Verdict:
    """`series` is the job's own, or one that its combined index draws on."""
    ledger = digests(prices).assign(series=series.index, date=prices["date"], batch="")
    verdict = Verdict(ledger, pd.Series(False, prices.index))
    baseline, known = _baseline(workspace, job, series)
    if baseline is None:
        return verdict
    is_fitted, was_seen, carried = _history(prices, ledger, baseline, known)
    verdict.is_admitted = ~is_fitted & ledger["digest"].isin(accepted_digests(workspace))
    is_new = ~is_fitted & ~verdict.is_admitted
    is_comparable = prices["kind"].isin(Job(baseline.index).kinds) | (baseline.index == job.index)
    is_new &= is_comparable
    earlier = {one["id"]: one for one in known.waiting if one["id"] in set(carried[is_new])} if known else {}
    if carried[is_new].value_counts().to_dict() == {name: one["n_prices"] for name, one in earlier.items()}:
        # Scoring them again, by the very release that left them out, could give a second run other figures.
        ledger["batch"], verdict.waiting = carried.where(is_new, ""), list(earlier.values())
        return verdict
    if is_fitted.sum() < MIN_PRICES:
        return verdict

    market = scoring.market_of(areas, prices)
    groups = scoring.describe(prices, series, market, is_fitted).assign(is_new=is_new)
    since = groups["period"][is_new & (carried != "")].min()
    to_score = prices[(~is_fitted & is_comparable) | (groups["period"] >= since)]
    model = _model(workspace, series, baseline)
    if model:
        scores = scoring.by_release(workspace, model, to_score)
    else:
        scores = scoring.by_regression(prices[is_fitted], to_score, groups, market)
    if scores.table.empty:
        return verdict
    scored = scores.table.join(groups)
    if series.property_type == "land" and series.kind != "appraisal":
        # A town's plots sell in lots, a subdivision in one quarter and fields in the next, and the model cannot tell.
        scored["town_sd"] = np.hypot(scored["town_sd"], scored["noise"])
    waited = [
        Batch(one["source"], one["by"], one["value"], rows, name)
        for name, one in earlier.items()
        if len(rows := scored.index[(carried[scored.index] == name) & scored["is_new"]])
    ]
    for batch in Scan(scored, groups[is_fitted], _limits(workspace, series, scores.dof)).batches(waited):
        described = _described(workspace, batch, series, prices.loc[batch.rows], areas, model)
        if batch.confirmed_by:
            verdict.is_admitted[batch.rows] = True
            say(f"{job.index}: {described['cause']}. They count, since {batch.confirmed_by} confirm it.")
        else:
            ledger.loc[batch.rows, "batch"] = described["id"]
            verdict.waiting.append(described)
    if model and model.index == job.index == series.index:
        # The ministry reports sales late, so those of the last two periods are still forecasts.
        is_forecast = ~was_seen[scored.index] & (scored["period"] >= groups["period"][is_fitted].max() - 1)
        verdict.forecast = forecast_entry(model, scored[is_forecast], ledger["batch"] != "")
    return verdict


def _own_release(workspace: Home, series: Job, by: date) -> Release | None:
    """The newest as of the day `by`. A type's sales may be released only as its transactions."""
    names = [series.index, *([series.of_kind("transaction").index] if series.is_combined else [])]
    return next(filter(None, (release_before(workspace, name, by) for name in names)), None)


def _baseline(workspace: Home, job: Job, series: Job) -> tuple[Release | None, Ledger | None]:
    """The release since which prices are new: the index's previous one, if that drew on the series."""
    previous = release_before(workspace, job.index, job.cutoff)
    known = ledger_of(workspace, previous) if previous else None
    if previous and (series.index == job.index or (known and known.prices["series"].eq(series.index).any())):
        return previous, known
    own = _own_release(workspace, series, job.cutoff)
    return own, ledger_of(workspace, own) if own else None


def _model(workspace: Home, series: Job, baseline: Release) -> Release | None:
    """The series' own release, and no later than the baseline, so that it has not seen the new prices."""
    release = _own_release(workspace, series, baseline.as_of)
    return release if release and MODEL.exists(release.path) else None


def _history(
    prices: pd.DataFrame, ledger: pd.DataFrame, baseline: Release, known: Ledger | None
) -> tuple[pd.Series, pd.Series, pd.Series]:
    """For each price: whether the baseline fitted it, whether it had met that home, and the batch it waited in."""
    if known is None:
        was_seen = prices["date"] <= baseline.manifest["last_price_date"]
        is_fitted = was_seen & (prices["date"] < (baseline.manifest.get("waiting_since") or pd.Timestamp.max))
        return is_fitted, was_seen, pd.Series("", prices.index)
    batches = ledger["digest"].map(known.prices.drop_duplicates("digest").set_index("digest")["batch"])
    return batches == "", ledger["home"].isin(known.prices["home"]), batches.fillna("")


def _limits(workspace: Home, series: Job, dof: float) -> Limits:
    tolerance = np.log1p(workspace.settings.check.batch_tolerance_pct / 100)
    if series.kind == "appraisal":
        tolerance = max(tolerance, APPRAISAL_TOLERANCE)
    return Limits(tolerance, MARKET_SD / np.sqrt(PERIODS_PER_YEAR[series.price_frequency]), dof)


def _described(
    workspace: Home, batch: Batch, series: Job, members: pd.DataFrame, areas: pd.DataFrame, model: Release | None
) -> Waiting:
    periods = sorted(members["date"].dt.to_period(PERIOD_CODES[series.price_frequency]).astype(str).unique())
    when = periods[0] if len(periods) == 1 else f"{periods[0]} to {periods[-1]}"
    expected = f"release {model.id} of {model.index} expects" if model else "the earlier prices suggest"
    cause = (
        f"{len(members):,} {series.property_type} prices from {batch.source or 'no named source'}"
        f"{_which(batch, areas)} in {when} stand at about {np.exp(batch.shift):.3g} times what {expected}"
    )
    if batch.resized:
        cause += f", and {batch.resized[0]} is {batch.resized[1]:.2g} times the usual, as after a change of unit"
    # The same in every index that draws on these prices.
    named = [series.prefecture_code, series.property_type, batch.source, batch.by, batch.value, periods[0]]
    return Waiting(
        id=batch.id or content_hash([named, members["kind"].min()])[:8],
        series=series.index,
        source=batch.source,
        by=batch.by,
        value=batch.value,
        periods=periods,
        n_prices=len(members),
        ratio=round(float(np.exp(batch.shift)), 3),
        loads=loads_of(workspace, members),
        cause=cause,
    )


def _which(batch: Batch, areas: pd.DataFrame) -> str:
    if batch.by == "source":
        return ""
    if batch.by in ATTRIBUTES:
        return f" whose {batch.by} is {batch.value}"
    there = areas[areas[f"{batch.by}_code"] == batch.value]
    names = there[list(dict.fromkeys(["municipality", _NAME_COLUMNS[batch.by]]))].head(1).fillna("").to_numpy().ravel()
    return f" in {''.join(names)} ({batch.value})" if len(there) else f" in areas {batch.value}"
