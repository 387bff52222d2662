"""Completed versions of records. Each is a copy of only those records that had a gap, with their own index."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from chome.imputing.homes import as_record_columns, homes_of
from chome.imputing.places import AREA_COLUMNS, locate
from chome.imputing.stored import read_completer

DRAWS_FILE, MODEL_FILE = "imputations.parquet", "imputation.npz"


def _with(records: pd.DataFrame, drawn: pd.DataFrame) -> pd.DataFrame:
    stated = records.loc[drawn.index]
    return stated.assign(**{name: stated[name].mask(values.notna(), values) for name, values in drawn.items()})


def imputed_versions(folder: Path, records: pd.DataFrame) -> list[pd.DataFrame]:
    """Of a work folder's own prices, indexed by record key. They are drawn given the price: for fitting only."""
    if not (folder / DRAWS_FILE).exists():
        return []
    draws = pd.read_parquet(folder / DRAWS_FILE).set_index("record_key")
    draws = draws[draws.index.isin(records.index)]
    return [_with(records, drawn.drop(columns="draw")) for _, drawn in draws.groupby("draw")]


def predicted_versions(folder: Path, records: pd.DataFrame) -> list[pd.DataFrame]:
    """Of any records with a unique index, from a release or work folder, without reading their prices.

    Those that are undated or outside the market are passed over.
    """
    if not (folder / MODEL_FILE).exists():
        return []
    completer = read_completer(folder / MODEL_FILE)
    areas = pd.read_parquet(folder / "areas.parquet", columns=AREA_COLUMNS)
    locations = locate(records, areas)
    homes = homes_of(records, locations)
    lacking = np.any([homes.gaps(name) for name in completer.layout.spans], axis=0)
    chosen = lacking & np.isfinite(locations).all(axis=1) & records["date"].notna().to_numpy()
    if not chosen.any():
        return []
    records, count = records[chosen], len(completer.surfaces)
    homes, versions = homes_of(records, locations[chosen]), []
    for draw in range(count):
        version = completer.complete(replace(homes, locations=locate(records, areas, (draw + 0.5) / count)), draw)
        versions.append(_with(records, as_record_columns(records, homes, version)))
    return versions
