"""The tables that `chome history` prints. `property` numbers the homes, alike in both until more is loaded."""

import pandas as pd

from chome.errors import InputError
from chome.home import Home
from chome.jobs import today
from chome.market.placed import geocode
from crawlers.properties import events, identify_homes, timeline

_DESCRIPTION = ["property_type", "address", "area_code", "land_m2", "floor_m2", "built_year"]
_WHOLE = {"price_yen": "Int64", "built_year": "Int64"}


def home_events(workspace: Home) -> pd.DataFrame:
    sightings = _sightings(workspace)
    found = events(timeline(sightings, sightings["property"], workspace.store.crawls())).rename(
        columns={"home": "property"}
    )
    described = sightings.groupby("property")[["source", "source_id", *_DESCRIPTION]].first()
    return found.join(described, on="property").astype(_WHOLE)


def merged_listings(workspace: Home) -> pd.DataFrame:
    """Each listing of each home, with its last price and description."""
    by_listing = _sightings(workspace).groupby(["property", "source", "source_id"], dropna=False)
    seen = by_listing["date"].agg(first_seen="min", last_seen="max")
    table = seen.join(by_listing[["price_yen", *_DESCRIPTION]].last()).reset_index()
    return table.sort_values(["property", "first_seen"], kind="stable").astype(_WHOLE)


def _sightings(workspace: Home) -> pd.DataFrame:
    geocode(workspace)
    sightings = workspace.store.observations(kind="asking", as_of=today())
    if sightings.empty:
        raise InputError('No listings are loaded. Get some with "chome crawl" or "chome load".')
    return sightings.assign(property=identify_homes(sightings) + 1)
