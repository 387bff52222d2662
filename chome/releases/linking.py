"""The freeze policy: figures once published as final stay, and newer ones are linked on.

For each place, with L its last frozen period, published[t] = published[L] × estimate[t] / estimate[L] for t > L.
Intervals are scaled with their figure, so they keep the estimate's relative width.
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


def link_index(estimate: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """The estimate's rows, in their order. A place that has no final figure yet is left as estimated."""
    final = estimate[KEY].merge(published[~published["provisional"]], how="left", on=KEY).set_axis(estimate.index)
    frozen = final["index"].notna()
    places = [estimate[name] for name in PLACE]
    linked = estimate.copy()
    for figure, columns in _LINKED_WITH.items():
        # Periods before the first frozen one, which appear when older prices are loaded, are linked backwards.
        factor = (final[figure] / estimate[figure]).groupby(places).ffill().groupby(places).bfill().fillna(1)
        values = estimate[columns].mul(factor, axis=0).mask(frozen, final[columns], axis=0)
        linked[columns] = values.round(4) if figure == "index" else values.round().astype("int64")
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
    """Move each change by what linking did to its two ends, so that the tables agree."""
    periods = pd.Index(sorted(estimate["period"].unique()))
    moved = pd.Series(np.log(linked["price_yen"] / estimate["price_yen"]).to_numpy(), _keys(estimate))
    lag = np.maximum(changes["years"] * periods_per_year, 1)
    starts = changes.assign(period=periods[periods.get_indexer(changes["period"]) - lag])
    shift = moved.reindex(_keys(changes)).to_numpy() - moved.reindex(_keys(starts)).to_numpy()
    # Smaller than this is only the rounding of prices to whole yen.
    shift[np.abs(shift) < 1e-6] = 0
    logs = np.log1p(changes[_CHANGE] / 100).add(shift, axis=0)
    spread = (logs["upper_pct"] - logs["lower_pct"]) / (2 * ndtri(0.95))
    prob_rise = changes["prob_rise"].where(shift == 0, ndtr(logs["change_pct"] / spread))
    return changes.assign(**(100 * np.expm1(logs)), prob_rise=prob_rise).round(4)


def keep_final(table: pd.DataFrame, published: pd.DataFrame, final_periods: set[str]) -> pd.DataFrame:
    """A table by place and period, with the rows that were published for final periods in the place of its own."""
    key = [name for name in (*KEY, "years") if name in table]
    kept = table.set_index(key)
    kept.update(published[published["period"].isin(final_periods)].set_index(key))
    return kept.reset_index()[table.columns]


def _keys(table: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(table[KEY])
