"""When each home was on the market, and at what price.

A sighting holds until its source is next seen in full. So only a complete crawl can show that a listing has gone.
"""

import numpy as np
import pandas as pd

TRUSTED_FOR = pd.Timedelta(days=100)
"""With no full view of its source for this long, a sighting lapses: the home is no longer counted, but not "gone"."""

_LEAST_SHARE_OF_LAST_VIEW = 0.5


def timeline(sightings: pd.DataFrame, homes: pd.Series, crawls: pd.DataFrame) -> pd.DataFrame:
    """`home`, `date` and `price_yen` whenever the lowest price asked for a home changes, in that order.

    The price is empty from the day that it left the market; `gone` says whether a full view showed that. `crawls` has
    `source`, `date` and `complete`. Rows may be dated after the last sighting, where a sighting would lapse.
    """
    spells = _spells(sightings.assign(home=homes), crawls)
    moments = pd.concat([spells[["home", end]].set_axis(["home", "date"], axis=1) for end in ("start", "end")])
    pairs = moments.drop_duplicates().merge(spells, on="home")
    pairs["price_yen"] = pairs["price_yen"].where((pairs["start"] <= pairs["date"]) & (pairs["date"] < pairs["end"]))
    pairs["gone"] &= pairs["end"] == pairs["date"]
    steps = pairs.groupby(["home", "date"]).agg({"price_yen": "min", "gone": "any"}).reset_index()
    steps["gone"] &= steps["price_yen"].isna()
    is_news = (steps["home"].diff() != 0) | (steps["price_yen"].fillna(0).diff() != 0)
    return steps[is_news].reset_index(drop=True)


def events(steps: pd.DataFrame) -> pd.DataFrame:
    """A timeline's rows, each with its `event`: `first_seen`, `price_change`, `gone` or `relisted`."""
    steps = steps[steps["price_yen"].notna() | steps["gone"]]
    before = steps.shift()
    cases = {
        "first_seen": steps["home"] != before["home"],
        "gone": steps["gone"],
        "relisted": before["price_yen"].isna(),
        "price_change": steps["price_yen"] != before["price_yen"],
    }
    named = steps.assign(event=np.select(list(cases.values()), list(cases), ""))
    return named.loc[named["event"] != "", ["home", "date", "event", "price_yen"]].reset_index(drop=True)


def _spells(sightings: pd.DataFrame, crawls: pd.DataFrame) -> pd.DataFrame:
    """The unbroken runs of days on which one listing asked one price: `start` is in the run and `end` is not."""
    rows = sightings[["home", "source", "source_id", "property_type", "date", "price_yen"]].reset_index(drop=True)
    rows["end"] = rows["date"] + TRUSTED_FOR
    rows["gone"] = False
    prefecture = sightings["area_code"].astype("str").str[:2].to_numpy()
    for (source, *_), part in rows.groupby(["source", "property_type", prefecture], dropna=False):
        views = _full_views(part["date"], crawls[crawls["source"] == source])
        following = np.append(views, np.datetime64("NaT", "ns"))[views.searchsorted(part["date"], side="right")]
        seen = following <= part["end"]
        rows.loc[part.index, "end"] = np.where(seen, following, part["end"])
        rows.loc[part.index, "gone"] = seen
    rows["listing"] = rows.groupby(["home", "source", "source_id"], dropna=False).ngroup()
    rows = rows.sort_values(["listing", "date"])
    after, before = rows.shift(-1), rows.shift()
    rows["end"] = rows["end"].mask((after["listing"] == rows["listing"]) & (after["date"] < rows["end"]), after["date"])
    goes_on = (before["listing"] == rows["listing"]) & (before["price_yen"] == rows["price_yen"])
    run = (~(goes_on & (rows["end"].shift() == rows["date"]))).cumsum()
    ends = {name: (name, "last") for name in ("home", "price_yen", "end", "gone")}
    return rows.groupby(run).agg(start=("date", "first"), **ends)


def _full_views(dates: pd.Series, crawls: pd.DataFrame) -> np.ndarray:
    """The days of complete crawls, and those days of loaded tables that are not far thinner than the days before."""
    counts = dates.value_counts().sort_index()
    usual = counts.rolling(5, min_periods=1).median().shift().fillna(0)
    loaded = counts.index[(counts >= _LEAST_SHARE_OF_LAST_VIEW * usual) & ~counts.index.isin(crawls["date"])]
    return np.union1d(
        loaded.to_numpy("datetime64[ns]"), crawls.loc[crawls["complete"], "date"].to_numpy("datetime64[ns]")
    )
