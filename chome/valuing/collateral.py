"""The value of each home that secures a loan, from its attributes and from the price once paid for it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from chome.index.choice import periods_from_start, refusals
from chome.index.notes import joined
from chome.index.released import ReleasedModel
from chome.index.valuation import Batch, by_attributes, by_model
from estimation.valuation.errors import LogPrices
from estimation.valuation.repeat_sale import given_price, is_incredible

DAYS_A_YEAR = 365.25
MOST_SD = 1.0
"""Of a log price, from what a row leaves out. Beyond it, a mean is mostly guesswork and can swamp a total."""


@dataclass(frozen=True)
class Collateral:
    """`homes` has `by_attributes_yen`, `by_indexation_yen`, `paid_weight` and a `note`, in the order of `prices`."""

    homes: pd.DataFrame
    prices: LogPrices


def valued(batch: Batch) -> tuple[list[Collateral], pd.Index]:
    """Value a batch in two parts: homes whose price paid is used, and the rest. Also returns those too vague to value.

    The records have `paid_yen`, `paid_date` and `was_new`.
    """
    records, (now, plain, filled) = batch.records, by_attributes(batch)
    homes = pd.DataFrame({"by_attributes_yen": np.exp(now.mean), "by_indexation_yen": np.nan}, records.index)
    homes = homes.assign(paid_weight=np.nan, note=_why_not_used(batch))
    used = np.flatnonzero(records["paid_yen"].notna() & (homes["note"] == ""))
    found = []
    if len(used):
        years = ((records["date"] - records["paid_date"]).dt.days / DAYS_A_YEAR).to_numpy()[used]
        log_paid = np.log(records["paid_yen"].to_numpy()[used])
        earlier, _ = by_model(batch.model, _when_bought(batch.model, records.iloc[used], filled.iloc[used], years))
        then = _changed(now[used], plain[used], earlier)
        is_far = is_incredible(then, log_paid)
        homes.iloc[used[is_far], -1] = [
            f"price paid not used: it is {ratio:.2g} times the value by attributes on its day, so check its unit"
            for ratio in np.exp(log_paid - then.mean)[is_far]
        ]
        used, then, log_paid, years = used[~is_far], then[~is_far], log_paid[~is_far], years[~is_far]
        prices, weight = given_price(now[used], then, log_paid, years)
        indexed = np.exp(log_paid + now.mean[used] - then.mean)
        found.append(Collateral(homes.iloc[used].assign(by_indexation_yen=indexed, paid_weight=weight), prices))
    rest = np.setdiff1d(np.arange(len(homes)), used)
    rest, vague = rest[now.own[rest] <= MOST_SD], rest[now.own[rest] > MOST_SD]
    return [one for one in (*found, Collateral(homes.iloc[rest], now[rest])) if len(one.homes)], homes.index[vague]


def _why_not_used(batch: Batch) -> pd.Series:
    records = batch.records
    day = records["paid_date"].fillna(records["date"])
    reasons = {
        "it has no date": records["paid_date"].isna(),
        **refusals(batch.model, records.assign(date=day)),
    }
    notes = joined(reasons, records.index)
    return ("price paid not used: " + notes).where(records["paid_yen"].notna() & (notes != ""), "")


def _when_bought(model: ReleasedModel, records: pd.DataFrame, filled: pd.DataFrame, years: np.ndarray) -> pd.DataFrame:
    """The homes as they were when bought. As in the sales, one is new until the year after it was built."""
    is_new = (records["paid_date"].dt.year - records["built_year"] <= 1) & records["was_new"].fillna(True)
    return filled.assign(
        age_years=(filled["age_years"] - years).clip(lower=0),
        new_build=is_new.astype(float),
        period=periods_from_start(model.release, records["paid_date"]),
    )


def _changed(prices: LogPrices, before: LogPrices, after: LogPrices) -> LogPrices:
    """Move prices by the model's change from `before` to `after`. Imputations and trees are the same on both days."""
    return replace(
        prices,
        mean=prices.mean + after.mean - before.mean,
        shared=prices.shared + after.shared - before.shared,
        scale=prices.scale * after.scale / before.scale,
    )
