"""The demo from start to finish: simulate, load, crawl, release twice, publish, and compare with the truth."""

from pathlib import Path

import numpy as np
import pandas as pd

from chome import pipeline
from chome.console import say
from chome.demo.city import build_city
from chome.demo.market import Market, simulate_market
from chome.demo.open_data import write_open_data
from chome.demo.own_home import AGENCY, INPUTS, SOURCE, claim
from chome.demo.portal import serve_portal
from chome.demo.rents import simulate_rents
from chome.errors import RunError
from chome.home import Home
from chome.index import outputs
from chome.ingest.crawl import make_order
from chome.ingest.journals import new_journal
from chome.ingest.load import load
from chome.ingest.recording import record
from chome.ingest.worker import run_spiders
from chome.jobs import Job
from chome.settings.ingest import SourceSettings
from crawlers.records import RECORD_COLUMNS

INDEX, RENT_INDEX = "99-house-asking", "99-house-rent"
SEED = 1
CRAWLED_MONTHS = 3
"""The months before these come from a listing table, as a new operator's own archive would."""

RENTS = "rents.csv"
_FIRST_RELEASE_MONTHS = 12


def run_demo(path: Path) -> Path:
    """Run the whole demo in a folder, and return the folder of its site."""
    workspace, market = prepare(path)
    month_ends = (market.days + pd.offsets.MonthEnd()).date
    _release_early(workspace, Job(INDEX, month_ends[_FIRST_RELEASE_MONTHS - 1]))
    _release_rents(workspace, Job(RENT_INDEX, month_ends[-1]))
    say(f"Releasing the index again, as of {month_ends[-1]}.")
    release = pipeline.run(workspace, [INDEX], month_ends[-1])[0]
    adverts, homes = market.sightings["source_id"].nunique(), market.sightings["home"].nunique()
    merged = release.manifest["counts"]["prices"]
    say(f"The portal's {adverts:,} adverts and the agency's were merged into {merged:,} homes. The truth is {homes:,}.")
    share = coverage(outputs.INDEX.read(release.path), market.truth)
    say(f"The 90% intervals hold the true index for {share:.0%} of areas and months.")
    say(f"Everything in it is simulated. To browse it: chome --home {path} serve\nThe site is at:")
    return workspace.site


def prepare(path: Path, areas: int = 120, months: int = 36, homes_per_month: int = 100) -> tuple[Home, Market]:
    """A workspace that holds the city's open data and its listings for each month, ready for `chome run`."""
    workspace = claim(path)
    rng = np.random.default_rng(SEED)
    city = build_city(rng, areas)
    market = simulate_market(city, rng, months, homes_per_month)
    say(f"Simulated a city of {len(city.areas)} areas, with {market.sightings['home'].nunique():,} houses for sale.")
    folder, crawled = workspace.path / INPUTS, market.days[1:][-CRAWLED_MONTHS:]
    folder.mkdir()
    market.truth.round(2).to_csv(folder / "true_index.csv")
    archive = market.sightings[market.sightings["date"] < crawled[0]].filter(RECORD_COLUMNS)
    archive.assign(source=SOURCE, 種別="中古一戸建て").to_csv(folder / "listings.csv", index=False)
    simulate_rents(city, np.random.default_rng(SEED + 1)).to_csv(folder / RENTS, index=False)
    load(workspace, [*write_open_data(folder, city, rng), folder / "listings.csv"])
    _crawl(workspace, market, crawled)
    return workspace, market


def coverage(index: pd.DataFrame, truth: pd.DataFrame) -> float:
    """The share of the areas' intervals that hold the true index."""
    areas = index[index["level"] == "area"]
    true = truth.stack().loc[list(zip(areas["code"], areas["period"], strict=True))].to_numpy()
    return float(np.mean((areas["lower"] <= true) & (true <= areas["upper"])))


def _crawl(workspace: Home, market: Market, days: pd.DatetimeIndex) -> None:
    with serve_portal(market.sightings) as portal:
        say(f"Crawling a portal and an agency at {portal.origin}, once for each of the last {len(days)} months.")
        terms = {"permission": True, "contact": portal.origin, "delay_s": 0, "details": False}
        paths = []
        for day in days.date:
            sources = [(SOURCE, "suumo", portal.list_url(day)), (AGENCY, "agency", portal.agency_url(day))]
            for name, spider, url in sources:
                source = SourceSettings.model_validate(terms | {"spider": spider, "start_urls": [url]})
                paths.append(new_journal(workspace, make_order(name, source, day)))
        error = run_spiders(paths, "Crawling")
    for crawl in (record(workspace, path, error) for path in paths):
        if crawl.cause:
            raise RunError(crawl.summary())
        say(crawl.summary())


def _release_rents(workspace: Home, job: Job) -> None:
    say("Loading and releasing the rents of houses to let, which give the yields.")
    load(workspace, [workspace.path / INPUTS / RENTS], source=SOURCE)
    _release_quickly(workspace, job)


def _release_early(workspace: Home, job: Job) -> None:
    """Make a first release for the second to revise."""
    say(f"Releasing the index as it stood on {job.as_of}.")
    _release_quickly(workspace, job)


def _release_quickly(workspace: Home, job: Job) -> None:
    """Release with a lighter model, and without scoring on held-out prices."""
    quick, index = Home(workspace.path), workspace.settings.index.model_copy(update={"evaluate": False, "varying": []})
    quick.settings = workspace.settings.model_copy(update={"index": index})
    pipeline.geocode(quick)
    pipeline.release_job(quick, job)
