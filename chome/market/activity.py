"""Counts the homes for sale in each place and month, how long they have waited, and how many have had a price cut."""

import numpy as np
import pandas as pd

from chome.home import Home
from chome.jobs import Job
from chome.market.outputs import ACTIVITY, AREAS, SELECTION
from chome.stage import stage
from crawlers.properties import identify_homes, timeline

FEWEST_HOMES = 5
"""A median or a share of fewer homes would say too much about one listing."""

# Where fewer are seen twice, the dates are those of listing, not of looking, and say nothing of how long a home stays.
_LEAST_SHARE_SEEN_AGAIN = 0.1
# A greater fall is a slip of the pen being put right.
_DEEPEST_CUT = 0.5


@stage(reads=[AREAS, SELECTION], writes=[ACTIVITY], store=["observations", "placements", "crawls"])
def activity(workspace: Home, job: Job) -> None:
    """Only for an index of asking prices, from nothing dated after the job's cutoff."""
    if job.kind != "asking":
        return
    folder = workspace.work_folder(job)
    sightings = workspace.store.observations(
        kind=job.kind, property_type=job.property_type, prefecture_code=job.prefecture_code, as_of=job.cutoff
    )
    sightings = sightings[sightings["resolution"].isin(["area", "town"]) & (sightings["price_yen"] > 0)]
    if sightings.duplicated(["source", "source_id"]).mean() < _LEAST_SHARE_SEEN_AGAIN:
        return
    crawls = workspace.store.crawls()
    areas = AREAS.read(folder, ["area_code", "town_code", "municipality_code"])
    table = tabulate(sightings, crawls[crawls["date"] <= pd.Timestamp(job.cutoff)], areas)
    periods = SELECTION.read(folder)["periods"]
    ACTIVITY.write(folder, table[table["period"].isin(periods)])


def tabulate(sightings: pd.DataFrame, crawls: pd.DataFrame, areas: pd.DataFrame) -> pd.DataFrame:
    """A row for every place and every month with a sighting."""
    # Slow to import, and this module is loaded with the stages.
    from geography import spans_in

    homes = identify_homes(sightings)
    watched = sightings["date"].groupby(sightings["date"].dt.to_period("M")).agg(["min", "max"])
    months = _home_months(timeline(sightings, homes, crawls), watched)
    # "area" sorts before "town", so a home is where its most exact address puts it.
    placed = sightings[["resolution", "area_code"]].assign(home=homes).sort_values("resolution", kind="stable")
    placed = placed.drop_duplicates("home").set_index("home")
    code, in_area = placed["area_code"], placed["resolution"] == "area"
    # A home in a span counts in the town of its areas, if they have only one.
    town_of = areas.set_index("area_code")["town_code"]
    spanned = {span: set(town_of.reindex(members)) for span, members in spans_in(code).items()}
    town = code.map(town_of).where(
        in_area, code.replace({span: min(one) for span, one in spanned.items() if len(one) == 1})
    )
    levels = {
        "area": (code.where(in_area), areas["area_code"]),
        "town": (town, areas["town_code"]),
        "municipality": (code.str[:5], areas["municipality_code"]),
        "market": (code.str[:2], areas["area_code"].str[:2]),
    }
    tables = {}
    for level, (codes, every) in levels.items():
        cells = months.groupby([months["home"].map(codes), "period"]).agg(
            stock=("at_end", "sum"), days_on_market=("days", "median"), cut_pct=("cut", "mean"), n_obs=("days", "size")
        )
        tables[level] = cells.reindex(pd.MultiIndex.from_product([np.unique(every), watched.index.astype(str)]))
    table = pd.concat(tables, names=["level", "code", "period"]).reset_index()
    table[["stock", "n_obs"]] = table[["stock", "n_obs"]].fillna(0).astype("int64")
    table["cut_pct"] = (100 * table["cut_pct"]).round(1)
    table.loc[table["n_obs"] < FEWEST_HOMES, ["days_on_market", "cut_pct"]] = np.nan
    return table


def _home_months(steps: pd.DataFrame, watched: pd.DataFrame) -> pd.DataFrame:
    """A row for each home in each month in which it was for sale, as it stood when last seen in that month."""
    by_home = steps.groupby("home")
    ratio = steps["price_yen"] / by_home["price_yen"].ffill().groupby(steps["home"]).shift()
    steps = steps.assign(
        end=by_home["date"].shift(-1),
        first_seen=by_home["date"].transform("first"),
        cut=ratio.between(_DEEPEST_CUT, 1, inclusive="neither").groupby(steps["home"]).cummax(),
    ).dropna(subset="price_yen")
    months = []
    for period, first_day, last_day in watched.itertuples():
        # A home that the month's first crawl finds gone was last seen in the month before, and belongs there.
        seen = steps[(steps["date"] <= last_day) & (steps["end"] > first_day)]
        seen = seen.drop_duplicates("home", keep="last")
        days = (seen["end"].clip(upper=last_day) - seen["first_seen"]).dt.days
        months.append(seen[["home", "cut"]].assign(period=str(period), days=days, at_end=seen["end"] > last_day))
    return pd.concat(months, ignore_index=True)
