"""Writes a crawl's listings as feeds, and loads them by the same path as any user's listing table."""

import json
import tempfile
from collections.abc import Iterable
from itertools import count, islice
from pathlib import Path

from chome.home import Home
from chome.ingest.account import Account
from chome.ingest.load import load_into
from chome.store import Transaction
from crawlers.pages import Listing
from crawlers.spiders import Order

FEED_ROWS = 10_000
"""A feed is held in memory while it loads, so a large crawl is several."""

_ALWAYS = dict.fromkeys(("source_id", "property_type", "price_yen", "address"))


def feed_row(listing: Listing, source: str, day: str) -> Listing:
    row = {"source": source, "kind": "asking", "date": day, **_ALWAYS, **listing}
    if (age := row.pop("age_years", None)) is not None:
        row.setdefault("built_year", int(day[:4]) - age)
    return row


def load_listings(
    transaction: Transaction,
    workspace: Home,
    listings: Iterable[Listing],
    order: Order,
    origin: str,
    overwrite: bool = False,
) -> list[Account]:
    accounts = []
    lines = (json.dumps(feed_row(listing, order.source, order.day), ensure_ascii=False) + "\n" for listing in listings)
    with tempfile.TemporaryDirectory() as folder:
        for part in count(1):
            if not (text := "".join(islice(lines, FEED_ROWS))):
                break
            feed = Path(folder) / f"{order.source}-{order.day}-{part}.jsonl"
            feed.write_text(text, encoding="utf-8")
            accounts += load_into(transaction, workspace, [feed], overwrite=overwrite, origins={feed: origin})
    return accounts
