"""A portal is one file. The test adds one to a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import crawlers
from chome.demo import build_city, serve_portal, simulate_market
from chome.home import Home
from crawlers.pages import Page
from crawlers.spiders import Journal, routes
from crawlers.spiders.journal import Fetched, Visit
from tests.crawlers.spiders.test_journal import ORDER

ROOT = Path(crawlers.__file__).parents[1]
TRIAL = """
from crawlers.pages import Page
from crawlers.pages.markup import first_text, select
from crawlers.values import parse_price

CARDS = "ul > li"


def read_list(root):
    cards = select(root, CARDS)
    prices = [parse_price(first_text(card, "b")).value for card in cards]
    home = {"property_type": "land", "address": "架空県汐見市", "land_m2": 77.0}
    return Page([home | {"source_id": str(n), "price_yen": price} for n, price in enumerate(prices)], len(cards))
"""


def test_a_new_portal_is_one_file(tmp_path):
    shutil.copytree(ROOT / "crawlers", tmp_path / "crawlers", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "crawlers" / "portals" / "trial.py").write_text(TRIAL, encoding="utf-8")
    random = np.random.default_rng(1)
    market, home = simulate_market(build_city(random, 20), random, 2, 20), Home(tmp_path / "home")
    with serve_portal(market.sightings) as portal:
        (home.path / "chome.toml").write_text(
            f'[sources.new]\nspider = "trial"\nstart_urls = ["{portal.agency_url(market.days[0])}"]\n'
            'permission = true\ncontact = "test@example.org"\ndelay_s = 0\n'
        )
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])}
        subprocess.run([sys.executable, "-m", "chome", "crawl"], cwd=tmp_path, env=environment, check=True)
    assert home.store.observations()["land_m2"].tolist() == [77] * 4


def test_a_portal_may_give_the_link_to_its_next_page_and_a_repeated_page_ends_the_list(tmp_path, monkeypatch):
    cards = [{"source_id": name, "property_type": "land"} for name in "abb"]
    pages = (Page([card], 2, next_link=f"/list/p{number}/") for number, card in enumerate(cards, start=2))
    monkeypatch.setattr(routes, "portal", lambda _: SimpleNamespace(read_list=lambda _: next(pages)))
    with Journal(tmp_path / "crawl.sqlite") as journal:
        journal.begin(ORDER)
        journal.plan([Visit(start := "http://127.0.0.1/list/", "list", start)])
        asked = []
        while visit := journal.next_visit():
            asked.append(visit.url)
            routes.PortalRoute(journal).take(visit, Fetched(visit.url, "text/html", b"<p>A list</p>"))
    assert asked == [start, f"{start}p2/", f"{start}p3/"]
