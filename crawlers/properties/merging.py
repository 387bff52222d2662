"""Decides which sightings are of one home."""

import pandas as pd


def identify_homes(sightings: pd.DataFrame) -> pd.Series:
    """A whole number for each row, shared by the rows of one home. A row with no `source_id` is its own home."""
    listing = sightings["source_id"].fillna(sightings["record_key"])
    return listing.groupby([sightings["source"], listing, sightings["property_type"]], dropna=False).ngroup()
