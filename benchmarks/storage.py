"""The bytes that a sighting takes in the store, beside the whole rows of schema 0002, on SQLite and PostgreSQL."""

import gzip
import tempfile
from contextlib import nullcontext
from pathlib import Path

import pandas as pd

from benchmarks._harness import DATA, measure, table
from chome.ingest.contents import read_contents
from chome.store import Store
from crawlers.readers import ListingOptions
from tests import servers
from tests.chome import rows
from tests.chome.store.whole_rows import back_to_0002, whole_rows

SIGHTINGS_A_YEAR = 100_000 * 365


def _read(name: str) -> pd.DataFrame:
    ((reading, _),) = read_contents(DATA / "listings" / name, ListingOptions(source="portal"))
    return reading.kept.drop_duplicates("record_key")


def _daily(weekly: pd.DataFrame) -> pd.DataFrame:
    """Each sighting is repeated until the day of the next crawl, for a week at most."""
    days = weekly["date"].drop_duplicates().sort_values()
    gaps = weekly["date"].map(pd.Series(days.diff(-1).dt.days.abs().fillna(7).to_numpy(), days))
    repeats = [weekly[gaps > n].assign(date=lambda seen, n=n: seen["date"] + pd.Timedelta(days=n)) for n in range(7)]
    return rows.keyed(pd.concat(repeats, ignore_index=True))


def _bytes(store: Store) -> int:
    if store.engine.dialect.name == "sqlite":
        return Path(store.location).stat().st_size
    with store.engine.connect() as connection:
        sizes = "SELECT sum(pg_total_relation_size(relid)) FROM pg_stat_user_tables"
        return int(connection.exec_driver_sql(sizes).scalar_one())


def _filled(location: Path | str, sightings: pd.DataFrame, whole: bool) -> tuple[Store, int]:
    """A load for each day. The bytes are those beyond an empty store's."""
    store = Store(location)
    empty = _bytes(store)
    with whole_rows() if whole else nullcontext():
        for _, of_the_day in sightings.groupby("date"):
            rows.add(store, of_the_day)
    return store, _bytes(store) - empty


def _compare(name: str, sightings: pd.DataFrame, locations: list[Path | str]) -> dict[str, str]:
    (old, before), (new, after) = (_filled(one, sightings, one == locations[0]) for one in locations)
    expected, empty = old.observations(), _bytes(old) - before
    back_to_0002(old)
    with measure() as cost:
        upgraded = Store(locations[0])
    for store in (new, upgraded):
        pd.testing.assert_frame_equal(store.observations(), expected, check_exact=True)
    return {
        "Listings": name,
        "Store": "SQLite" if isinstance(locations[0], Path) else "PostgreSQL",
        "Sightings": f"{len(expected):,}",
        "Bytes each, as whole rows": f"{before / len(expected):.0f}",
        "Bytes each": f"{after / len(expected):.0f}",
        "After an upgrade": f"{(_bytes(upgraded) - empty) / len(expected):.0f}",
        "Upgrade, CPU s": f"{cost.cpu_s:.1f}",
    }


def _raw_bytes(sightings: pd.DataFrame) -> float:
    """Of the last day's feed, as the home keeps it."""
    feed = sightings[sightings["date"] == sightings["date"].max()].drop(columns="record_key").dropna(axis=1, how="all")
    text = feed.astype({"date": str}).to_json(orient="records", lines=True, force_ascii=False)
    return len(gzip.compress(text.encode(), 3)) / len(feed)


def run() -> str:
    weekly = _read("fukuoka_weekly.csv")
    markets = {
        "Okusawa, daily": _read("okusawa_daily.csv"),
        "Fukuoka, weekly": weekly,
        "Fukuoka, simulated daily": (daily := _daily(weekly)),
    }
    with tempfile.TemporaryDirectory() as folder:
        results = [
            _compare(name, sightings, [Path(folder) / f"{name}-{form}.sqlite" for form in ("old", "new")])
            for name, sightings in markets.items()
        ]
    with servers.postgres() as server:
        results.append(_compare("Fukuoka, simulated daily", daily, [server.new_database(), server.new_database()]))
    sizes = [float(result["Bytes each"]) for result in results[-2:]] + [_raw_bytes(daily)]
    names = ("SQLite", "PostgreSQL", "Feeds kept in `raw/files/`")
    year = {name: f"{size * SIGHTINGS_A_YEAR / 1e9:.1f} GB" for name, size in zip(names, sizes, strict=True)}
    return f"{table(results)}\n\n{table([{'In proportion': '100,000 listings, daily for a year'} | year])}"
