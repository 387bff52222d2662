"""The demo from start to finish: simulate, crawl, estimate, publish, and compare with the truth."""

from pathlib import Path

import numpy as np
import pandas as pd

from chome import pipeline
from chome.console import say
from chome.crawling.journals import new_journal
from chome.crawling.recording import record
from chome.crawling.worker import run_spiders
from chome.demo.city import City, build_city
from chome.demo.market import Market, simulate_market
from chome.demo.own_home import INPUTS, SOURCE, claim
from chome.demo.portal import serve_portal
from chome.errors import RunError
from chome.home import Home
from chome.settings.sources import SourceSettings
from chome.stages.crawl import make_order
from chome.stages.load import load

INDEX = "99-house-asking"
SEED = 1


def run_demo(path: Path) -> Path:
    """Returns the site's folder."""
    home, market = prepare(path)
    release = pipeline.run(home, [INDEX])[0]
    share = coverage(pd.read_parquet(release.path / "index.parquet"), market.truth)
    say(f"The 90% intervals hold the true index for {share:.0%} of areas and months.")
    say(f"Everything in it is simulated. To browse it: chome --home {path} serve\nThe site is at:")
    return home.site


def prepare(path: Path, areas: int = 150, months: int = 36, homes_per_month: int = 130) -> tuple[Home, Market]:
    """A home that holds the city's boundaries and one crawl of its portal for each month, ready for `chome run`."""
    home = claim(path)
    rng = np.random.default_rng(SEED)
    city = build_city(rng, areas)
    market = simulate_market(city, rng, months, homes_per_month)
    say(f"Simulated a city of {len(city.areas)} areas, with {market.sightings['home'].nunique():,} houses for sale.")
    load(home, _write_inputs(home.path / INPUTS, city, market))
    _crawl(home, market)
    return home, market


def coverage(index: pd.DataFrame, truth: pd.DataFrame) -> float:
    """The share of the areas' intervals that hold the true index."""
    areas = index[index["level"] == "area"]
    true = truth.stack().loc[list(zip(areas["code"], areas["period"], strict=True))].to_numpy()
    return float(np.mean((areas["lower"] <= true) & (true <= areas["upper"])))


def _write_inputs(folder: Path, city: City, market: Market) -> list[Path]:
    """Write the truth, and the open data that a real market would download. Returns the files to load."""
    folder.mkdir()
    market.truth.round(2).to_csv(folder / "true_index.csv")
    boundaries = folder / "boundaries.geojson"
    city.areas.drop(columns=["x", "y", "address"]).to_file(boundaries, coordinate_precision=6)
    return [boundaries]


def _crawl(home: Home, market: Market) -> None:
    with serve_portal(market.sightings) as portal:
        say(f"Crawling its portal at {portal.origin}, once for each of {len(market.days)} months.")
        terms = {"spider": "suumo", "permission": True, "contact": portal.origin, "delay_s": 0, "details": False}
        sources = {
            day: SourceSettings.model_validate(terms | {"start_urls": [portal.list_url(day)]})
            for day in market.days.date
        }
        paths = [new_journal(home, make_order(SOURCE, source, day)) for day, source in sources.items()]
        error = run_spiders(paths, "Crawling")
    crawls = [record(home, path, error) for path in paths]
    for crawl in crawls:
        if crawl.cause:
            raise RunError(crawl.summary())
    say(f"Loaded {sum(crawl.listings for crawl in crawls):,} sightings.")
