"""One crawl's record on disk: the pages to fetch, the pages fetched and their listings.

A page, its listings and the links it leads to are written in one transaction. So a crawl can be killed at any moment
and resumed with nothing lost or doubled, and its memory does not grow with its size.
"""

import gzip
import hashlib
import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from crawlers.pages import Listing, Page
from crawlers.spiders.order import Order

FORMAT_VERSION = 1

_SCHEMA = f"""
BEGIN;
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
-- state: waiting, read, skipped (harmlessly), unread (a listing's page that gave nothing) or failed. body is gzip.
CREATE TABLE pages (
    page_id INTEGER PRIMARY KEY, url TEXT NOT NULL, role TEXT NOT NULL, subject TEXT NOT NULL, sweep INTEGER NOT NULL,
    state TEXT NOT NULL DEFAULT 'waiting', note TEXT, total INTEGER, cards INTEGER, fetched_at TEXT, final_url TEXT,
    content_type TEXT, sha256 TEXT, body BLOB, UNIQUE (url, sweep)
);
CREATE INDEX waiting ON pages (role = 'detail', page_id) WHERE state = 'waiting';
CREATE INDEX by_state ON pages (state);
CREATE TABLE listings (
    source_id TEXT, property_type TEXT, columns TEXT NOT NULL, loaded INTEGER NOT NULL DEFAULT 0,
    UNIQUE (source_id, property_type)
);
CREATE TABLE cards (subject TEXT, sweep INTEGER, source_id TEXT, PRIMARY KEY (subject, sweep, source_id)) WITHOUT ROWID;
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""
# What each listing's own page said. It is fetched once, so all the crawls of a source share this file.
_DETAILS = f"""
CREATE TABLE IF NOT EXISTS shared.details (source_id TEXT PRIMARY KEY, columns TEXT NOT NULL) WITHOUT ROWID;
PRAGMA shared.user_version = {FORMAT_VERSION};
"""


@dataclass(frozen=True)
class Visit:
    """A page to fetch: a `list`, a `sitemap`, a `listing` that is known only by its page, or the `detail` of a card.

    `subject` is the URL that the crawl started from, or a detail's listing id. `sweep` counts rereadings of a list.
    """

    url: str
    role: str
    subject: str = ""
    sweep: int = 0


@dataclass(frozen=True)
class Fetched:
    """What came back, and from which URL after any redirects."""

    url: str
    content_type: str
    body: bytes


class Journal:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._db = sqlite3.connect(path, isolation_level=None, timeout=60)
        found = self._db.execute("PRAGMA user_version").fetchone()[0]
        if found > FORMAT_VERSION:
            self._db.close()
            raise sqlite3.NotSupportedError(f"it has format {found}, from a newer version of chome-index")
        self._db.execute("ATTACH ? AS shared", [str(path.with_name("details.sqlite"))])
        # Not WAL, whose shared memory does not work in a home that several machines mount. This converts older files.
        for name in ("main", "shared"):
            self._db.executescript(f"PRAGMA {name}.journal_mode = DELETE; PRAGMA {name}.synchronous = NORMAL;")
        if not found:
            self._db.executescript(_SCHEMA)
        if not self._db.execute("PRAGMA shared.user_version").fetchone()[0]:
            self._db.executescript(_DETAILS)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self._db.execute("BEGIN IMMEDIATE")
        with self._db:
            yield

    def fact(self, name: str) -> Any:
        row = self._db.execute("SELECT value FROM facts WHERE name = ?", [name]).fetchone()
        return json.loads(row[0]) if row else None

    def note(self, **facts: Any) -> None:
        self._db.executemany("REPLACE INTO facts VALUES (?, ?)", [(k, json.dumps(v)) for k, v in facts.items()])

    @property
    def order(self) -> Order:
        given = self.fact("order")
        return Order(**given | {name: tuple(value) for name, value in given.items() if isinstance(value, list)})

    def begin(self, order: Order) -> None:
        self.note(order=asdict(order), started_at=datetime.now(UTC).isoformat())

    def plan(self, visits: Iterable[Visit]) -> None:
        """Queue pages to fetch. One that is already planned or fetched is not planned again."""
        rows = ((visit.url, visit.role, visit.subject, visit.sweep) for visit in visits)
        self._db.executemany("INSERT OR IGNORE INTO pages (url, role, subject, sweep) VALUES (?, ?, ?, ?)", rows)

    def next_visit(self) -> Visit | None:
        """The next page to fetch. Lists come before details, since a list shifts while it is being read."""
        query = """SELECT url, role, subject, sweep FROM pages INDEXED BY waiting WHERE state = 'waiting'
            ORDER BY role = 'detail', page_id LIMIT 1"""
        row = self._db.execute(query).fetchone()
        return Visit(*row) if row else None

    def settle(self, visit: Visit, state: str, note: str | None = None, fetched: Fetched | None = None) -> None:
        kept: tuple[Any, ...] = (None,) * 4
        if fetched:
            digest = hashlib.sha256(fetched.body).hexdigest()
            kept = (fetched.url, fetched.content_type, digest, gzip.compress(fetched.body, 6))
        self._db.execute(
            """UPDATE pages SET state = ?, note = ?, fetched_at = ?, final_url = ?, content_type = ?, sha256 = ?,
            body = ? WHERE url = ? AND sweep = ?""",
            [state, note, datetime.now(UTC).isoformat(), *kept, visit.url, visit.sweep],
        )

    def add_page(self, visit: Visit, page: Page) -> int:
        """Keep a page's listings, and return how many this sweep of its list had not yet shown."""
        self._db.execute(
            "UPDATE pages SET total = ?, cards = ? WHERE url = ? AND sweep = ?",
            [page.total, len(page.listings), visit.url, visit.sweep],
        )
        rows = [
            (listing["source_id"], listing.get("property_type", ""), json.dumps(listing, ensure_ascii=False))
            for listing in page.listings
        ]
        self._db.executemany(
            "INSERT OR IGNORE INTO listings (source_id, property_type, columns) VALUES (?, ?, ?)", rows
        )
        cards = [(visit.subject, visit.sweep, row[0]) for row in rows]
        return self._db.executemany("INSERT OR IGNORE INTO cards VALUES (?, ?, ?)", cards).rowcount

    def listings(self, *, unloaded: bool = False) -> Iterator[Listing]:
        """The listings as their cards showed them, with the gaps filled from their own pages."""
        query = f"""SELECT coalesce(details.columns, '{{}}'), listings.columns FROM listings LEFT JOIN details
            USING (source_id) {"WHERE NOT loaded" if unloaded else ""} ORDER BY source_id, property_type"""
        return (json.loads(detail) | json.loads(card) for detail, card in self._db.execute(query))

    def cards(self) -> Iterator[Listing]:
        return (json.loads(row[0]) for row in self._db.execute("SELECT columns FROM listings"))

    def has_detail(self, source_id: str) -> bool:
        return bool(self._db.execute("SELECT 1 FROM details WHERE source_id = ?", [source_id]).fetchone())

    def add_detail(self, source_id: str, columns: Listing) -> None:
        self._db.execute("REPLACE INTO details VALUES (?, ?)", [source_id, json.dumps(columns, ensure_ascii=False)])
        self._db.execute("UPDATE listings SET loaded = 0 WHERE source_id = ?", [source_id])

    def kept_pages(self) -> Iterator[tuple[Visit, Fetched]]:
        """The fetched pages, one at a time, in the order in which they were planned."""
        query = "SELECT url, role, subject, sweep, final_url, content_type, body FROM pages WHERE page_id = ?"
        for page_id in self._db.execute("SELECT page_id FROM pages WHERE body IS NOT NULL").fetchall():
            *visit, url, content_type, body = self._db.execute(query, page_id).fetchone()
            yield Visit(*visit), Fetched(url, content_type, gzip.decompress(body))

    def forget_listings(self) -> None:
        self._db.execute("DELETE FROM listings")
        self._db.execute("DELETE FROM cards")

    def mark_loaded(self) -> None:
        self._db.execute("UPDATE listings SET loaded = 1 WHERE NOT loaded")

    def page_counts(self, role: str | None = None) -> dict[str, int]:
        query = "SELECT state, count(*) FROM pages WHERE role = coalesce(?, role) GROUP BY state"
        return dict(self._db.execute(query, [role]))

    def planned(self) -> int:
        return int(self._db.execute("SELECT coalesce(max(page_id), 0) FROM pages").fetchone()[0])

    def notes(self, state: str) -> Iterator[tuple[Visit, str]]:
        query = "SELECT url, role, subject, sweep, note FROM pages WHERE state = ? ORDER BY page_id"
        return ((Visit(*row[:4]), row[4]) for row in self._db.execute(query, [state]))

    def totals(self, subject: str) -> list[tuple[int, int | None, int]]:
        """For each page read of one list: its sweep, the total that it claimed and its number of cards."""
        query = """SELECT sweep, total, cards FROM pages WHERE subject = ? AND role = 'list' AND cards IS NOT NULL
            ORDER BY page_id"""
        return self._db.execute(query, [subject]).fetchall()

    def distinct(self, subject: str, sweep: int | None = None) -> int:
        """The number of different listings that a list showed, in one sweep or in all."""
        query = "SELECT count(DISTINCT source_id) FROM cards WHERE subject = ? AND sweep = coalesce(?, sweep)"
        return int(self._db.execute(query, [subject, sweep]).fetchone()[0])
