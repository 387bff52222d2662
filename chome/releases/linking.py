"""The freeze policy: figures once published as final stay, and newer ones are linked on.

For each place, with L its last frozen period, published[t] = published[L] × estimate[t] / estimate[L] for t > L.
Intervals are scaled with their figure, so they keep the estimate's relative width. Yen prices and changes follow the
linked index.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

PLACE = ["level", "code"]
KEY = [*PLACE, "period"]
_LINKED_WITH = {
    "index": ["index", "lower", "upper"],
    "price_yen": ["price_yen", "price_lower_yen", "price_upper_yen"],
}
_ADJUSTED = ["index_sa", "lower_sa", "upper_sa"]
_CHANGE = ["change_pct", "lower_pct", "upper_pct"]
_ROUNDING = 1e-5
"""A smaller share than this is only the rounding of prices to whole yen and of indexes to four decimals."""


def link_index(estimate: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """The estimate, linked on to the published final figures. A place that has none yet is left as estimated."""
    final = estimate[KEY].merge(published[~published["provisional"]], how="left", on=KEY).set_axis(estimate.index)
    frozen = final["index"].notna()
    places = [estimate[name] for name in PLACE]
    linked = estimate.copy()
    for figure, columns in _LINKED_WITH.items():
        # Periods before the first frozen one, which appear when older prices are loaded, are linked backwards.
        factor = (final[figure] / estimate[figure]).groupby(places).ffill().groupby(places).bfill().fillna(1)
        linked[columns] = estimate[columns].mul(factor, axis=0).mask(frozen, final[columns], axis=0)
    # Versions before 0.2.0 gave the index and the yen different centres. It is the index that contracts are tied to.
    yen_a_point = linked["price_yen"] / linked["index"]
    mended = yen_a_point.groupby(places).transform("last") / yen_a_point
    prices = linked[_LINKED_WITH["price_yen"]].mul(mended.where((mended - 1).abs() > _ROUNDING, 1), axis=0)
    linked = linked.round(dict.fromkeys(_LINKED_WITH["index"], 4)).assign(**prices.round().astype("int64"))
    if "index_sa" in estimate:
        # It moves with the raw index, whose earlier releases may have had too few years for it.
        values = estimate[_ADJUSTED].mul(linked["index"] / estimate["index"], axis=0)
        linked[_ADJUSTED] = final.reindex(columns=_ADJUSTED).fillna(values).round(4)
    linked["n_obs"] = final["n_obs"].fillna(estimate["n_obs"]).astype(estimate["n_obs"].dtype)
    linked["provisional"] &= ~frozen
    return linked


def link_changes(
    changes: pd.DataFrame, estimate: pd.DataFrame, linked: pd.DataFrame, periods_per_year: int
) -> pd.DataFrame:
    """Move each change, with its interval, to the ratio of the linked index at its two ends."""
    periods = pd.Index(sorted(estimate["period"].unique()))
    index = pd.Series(np.log(linked["index"]).to_numpy(), _keys(linked))
    lag = np.maximum(changes["years"] * periods_per_year, 1)
    starts = changes.assign(period=periods[periods.get_indexer(changes["period"]) - lag])
    shift = index.reindex(_keys(changes)).to_numpy() - index.reindex(_keys(starts)).to_numpy()
    shift -= np.log1p(changes["change_pct"].to_numpy() / 100)
    shift[np.abs(shift) < _ROUNDING] = 0
    logs = np.log1p(changes[_CHANGE] / 100).add(shift, axis=0)
    spread = (logs["upper_pct"] - logs["lower_pct"]) / (2 * ndtri(0.95))
    prob_rise = changes["prob_rise"].where(shift == 0, ndtr(logs["change_pct"] / spread))
    return changes.assign(**(100 * np.expm1(logs)), prob_rise=prob_rise).round(4)


def link_forecast(forecast: pd.DataFrame, estimate: pd.DataFrame, linked: pd.DataFrame) -> pd.DataFrame:
    """Scale the forecast so that it goes on from each place's linked figures of the last period."""
    last = estimate[estimate["period"] == estimate["period"].max()]
    scaled = forecast.copy()
    for figure, columns in _LINKED_WITH.items():
        factors = last[PLACE].assign(factor=linked[figure] / last[figure])
        scaled[columns] = forecast[columns].mul(forecast[PLACE].merge(factors, how="left")["factor"], axis=0)
    return scaled.round(4).assign(**scaled[_LINKED_WITH["price_yen"]].round().astype("int64"))


def keep_final(table: pd.DataFrame, published: pd.DataFrame, final_periods: set[str]) -> pd.DataFrame:
    """A table by place and period, with the rows that were published for final periods in the place of its own."""
    key = [name for name in (*KEY, "years") if name in table]
    kept = table.set_index(key)
    kept.update(published[published["period"].isin(final_periods)].set_index(key))
    return kept.reset_index()[table.columns]


def _keys(table: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(table[KEY])
