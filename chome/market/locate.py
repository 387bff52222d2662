"""Gives each price that names only its town a probability for each of the town's chōme."""

import pandas as pd

from chome.console import say
from chome.home import Home
from chome.jobs import Job
from chome.market.outputs import AREAS, AUXILIARY_PRICES, LOCATED, PRICES
from chome.stage import stage

WORTH_TELLING = 0.2
"""The share of the sales that must lack what would locate them before the operator is told."""

SALES_WITH_STATIONS = "https://www.reinfolib.mlit.go.jp/realEstatePrices/"


@stage(reads=[AREAS, PRICES, AUXILIARY_PRICES], writes=[LOCATED], store=["stations"], settings=["rail"])
def locate(workspace: Home, job: Job) -> None:
    """A price that it leaves out is shared among its town's areas by households."""
    folder = workspace.work_folder(job)
    areas, own = AREAS.read(folder, ["town_code"]), PRICES.read(folder)
    prices = own.assign(auxiliary=job.index)
    if AUXILIARY_PRICES.exists(folder):
        prices = pd.concat([prices, AUXILIARY_PRICES.read(folder)], ignore_index=True)
    single_area = areas["town_code"].drop_duplicates(keep=False)
    prices = prices[(prices["resolution"] == "town") & ~prices["area_code"].isin(single_area)]
    located = _located(workspace, job, prices[prices["station"].notna()])
    if len(located):
        LOCATED.write(folder, located)

    in_towns = prices[prices["auxiliary"] == job.index]
    n_located, n_unnamed = in_towns["record_key"].isin(located["record_key"]).sum(), in_towns["station"].isna().sum()
    if n_located:
        say(f"{job.index}: located {n_located:,} of {len(in_towns):,} prices within their towns, by station and walk.")
    elif len(in_towns) - n_unnamed > WORTH_TELLING * len(own):
        say(f'{job.index}: no loaded station fits its prices, so they cannot tell chōme apart. "chome fetch" has them.')
    n_sales = (in_towns["station"].isna() & in_towns["source"].str.startswith("mlit")).sum()
    if n_sales > WORTH_TELLING * len(own):
        say(
            f"{job.index}: in towns of several chōme, {n_sales:,} sales name no station, as is so of all from the API, "
            f"and cannot tell those apart. The CSV files at {SALES_WITH_STATIONS} have the same sales with their "
            'stations: give those to "chome load", and each sale still counts once.'
        )


def _located(workspace: Home, job: Job, prices: pd.DataFrame) -> pd.DataFrame:
    if prices.empty:
        return pd.DataFrame(columns=["record_key"])

    import geopandas as gpd

    from chome.market.railway import area_shares, market_railway
    from geography import pooled

    railway = market_railway(workspace, gpd.read_parquet(AREAS.path(workspace.work_folder(job))))
    if railway is None:
        return pd.DataFrame(columns=["record_key"])
    found = railway.probabilities(prices, railway.access.of_rows(prices))
    shares = area_shares(pooled(found, prices["auxiliary"] + prices["area_code"]))
    return prices[["record_key"]].join(shares, how="inner")
