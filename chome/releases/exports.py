"""The tables that `chome export` prints."""

import pandas as pd

from chome.console import say
from chome.errors import InputError
from chome.home import Home
from chome.ingest.columns import for_reading
from chome.integrity import verified
from chome.jobs import Job
from chome.market.placed import geocode
from chome.market.usable import one_price_per_home
from chome.release_catalogue import Release, current_releases, find_release
from crawlers.price_kinds import ADVERTISED_KINDS
from publishing.releases.gaps import NEAR_MONTHS
from publishing.releases.manifest import read_manifest
from publishing.releases.weakness import Weakness

FROM_THE_STORE = ("observations", "properties", "rejects")
_OF_THE_EVIDENCE = ("areas.parquet", "summary.parquet", "evidence.parquet")
_REMEDIES = {
    "stations": ' Give a file of stations to "chome load", and run again.',
    "forecast": " One is published only where its backtest, in forecast.json, is no worse than steady drift.",
    "revisions": " An index has them from its second release on.",
}


def table(workspace: Home, what: str, index: str | None = None, release_id: str | None = None) -> pd.DataFrame:
    """The table named `what`, from the store or from a release."""
    if what == "yields":
        return _yields(workspace, index, release_id)
    if what not in FROM_THE_STORE:
        return _released(workspace, what, index, release_id)
    if release_id:
        raise InputError(f"{what} come from the store, not from a release. Leave out --release.")
    if what == "rejects":
        if index:
            raise InputError("Rejects belong to files, not to an index. Leave out --index.")
        return workspace.store.rejects().astype({"row": "Int64"})
    geocode(workspace)
    job = Job(index) if index else None
    only = {name: getattr(job, name) for name in ("property_type", "prefecture_code")} if job else {}
    found = [workspace.store.observations(kind=kind, **only) for kind in (job.kinds if job else [None])]
    records = pd.concat(found).sort_values(["date", "record_key"], ignore_index=True)
    return for_reading(_one_row_per_home(records) if what == "properties" else records)


def _yields(workspace: Home, index: str | None, release_id: str | None) -> pd.DataFrame:
    from chome.releases.yields import market_yields

    if release_id:
        raise InputError("Yields come from two indexes' current releases. Leave out --release.")
    current = current_releases(workspace)
    markets = sorted({Job(name).prefecture_code for name in ([index] if index else current)})
    tables = []
    for code in markets:
        for found in market_yields([release for name, release in current.items() if name.startswith(code)]):
            if index in (None, found.rent_index, found.price_index):
                both = [released_table(current[name], "index") for name in (found.rent_index, found.price_index)]
                last = pd.concat(one[one["period"] == one["period"].max()] for one in both)
                marks = last.groupby(["level", "code"], as_index=False).agg(
                    name=("name", "first"), weak=("weak", "any")
                )
                tables.append(found.rounded().merge(marks, on=["level", "code"]))
                tables[-1].insert(2, "name", tables[-1].pop("name"))
    if not tables:
        which = f"{index} has" if index else "There are"
        raise InputError(f"{which} no yields. They need releases of both the rents and the prices of one type of home.")
    return pd.concat(tables, ignore_index=True)


def _one_row_per_home(records: pd.DataFrame) -> pd.DataFrame:
    """A listed home is shown at its first asking price. Each sale and appraisal stays a row of its own."""
    listed = records["kind"].isin(ADVERTISED_KINDS)
    if not listed.any():
        return records
    homes = one_price_per_home(records[listed], "first").drop(columns="at_first_crawl")
    return pd.concat([records[~listed], homes]).sort_index()


def released_table(release: Release, what: str) -> pd.DataFrame:
    """One of a release's tables, with the index's name and the marks of weak evidence, gaps and an override."""
    found = pd.read_parquet(verified(release.path, f"{what}.parquet"))
    if what != "weights" and "index_name" not in found:
        found.insert(0, "index_name", release.index)
    if what in ("index", "stations"):
        weakness = weakness_of(release)
        found["weak"] = (weakness.of_prices if what == "index" else weakness.of_stations)(found) != ""
        if what == "index" and Job(release.index).is_rent:
            found["gap"] = weakness.gaps.of_rows(found) > NEAR_MONTHS
    if what == "changes" and Job(release.index).is_rent:
        found["gap"] = weakness_of(release).gaps.ends_in_gap(found)
    if what != "weights" and (caveat := said_override(release)):
        found["overridden"] = caveat
    return found


def weakness_of(release: Release) -> Weakness:
    release.verify(*_OF_THE_EVIDENCE)
    return Weakness(read_manifest(release.path))


def said_override(release: Release) -> str:
    """Tell the user which checks a release failed, if it was made all the same, and return that text."""
    if caveat := "; ".join(release.manifest.get("overridden", [])):
        say(f"{release.index}: release {release.id} was made by override: {caveat}")
    return caveat


def _released(workspace: Home, what: str, index: str | None, release_id: str | None) -> pd.DataFrame:
    """One release's table or, with no index named, those of all current releases, one under another."""
    releases = [] if index or release_id else list(current_releases(workspace).values())
    if what == "weights" or not releases:
        releases = [find_release(workspace, index, release_id)]
    tables = [released_table(one, what) for one in releases if verified(one.path, f"{what}.parquet").exists()]
    if not tables:
        raise InputError(
            f"Release {releases[0].id} of {releases[0].index} has no table of {what}.{_REMEDIES.get(what, '')}"
        )
    joined = pd.concat(tables, ignore_index=True)
    if "weak" in joined:
        joined["weak"] = joined.pop("weak")
    if "gap" in joined:
        joined["gap"] = joined.pop("gap")
    return joined.assign(**{name: joined[name].eq(True) for name in ("nowcast", "gap") if name in joined})
