"""Shows what saved pages yield, as a table that `chome load` takes."""

import gzip
import zlib
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import pandas as pd

from chome.console import say
from chome.errors import InputError
from chome.ingest.columns import for_reading
from chome.ingest.feeds import feed_row
from chome.jobs import TOKYO
from crawlers.pages import Page, read_page
from crawlers.records import RECORD_COLUMNS
from crawlers.values.scope import SOLD

LARGEST_PAGE_MB = 20


def read_saved_pages(paths: Sequence[Path], rents: bool = False) -> pd.DataFrame:
    """The listings on saved pages. `date` is the day that the file was saved, and `note` says why one has no price."""
    rows = []
    for path in paths:
        source, page = read_page(_content(path), rents)
        day = datetime.fromtimestamp(path.stat().st_mtime, TOKYO).date().isoformat()
        rows += [
            feed_row(listing, source, day) | {"resolution": "none", "page": str(path)} for listing in page.listings
        ]
        say(f"{path}: {_account(page)}.")
    table = pd.DataFrame(rows).reindex(columns=[*RECORD_COLUMNS, "resolution", "note", "page"])
    return for_reading(table).drop(columns="municipality_code")


def _account(page: Page) -> str:
    if not page.listings:
        return f"no listings: {page.fault or 'it is an empty list'}"
    others = sum(listing.get("property_type") == "other" for listing in page.listings)
    sold = sum(SOLD in listing.get("note", "") for listing in page.listings)
    count = len(page.listings) - others - sold
    adverts = "paid advert" if page.adverts == 1 else "paid adverts"
    rest = {"out of scope": others, "sold": sold, f"{adverts} left out": page.adverts}
    parts = [f"{count:,} listing{'' if count == 1 else 's'}", *(f"{n:,} {words}" for words, n in rest.items() if n)]
    return "; ".join([*parts, *page.notices])


def _content(path: Path) -> bytes:
    try:
        with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
            body = file.read(LARGEST_PAGE_MB * 2**20 + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', None) or error}).") from error
    if len(body) > LARGEST_PAGE_MB * 2**20:
        raise InputError(f"{path}: a page may be at most {LARGEST_PAGE_MB} MB.")
    return body
