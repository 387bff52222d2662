"""Completed versions of records. Each is a copy of only those records that had a gap, with their own index."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from chome.imputing.homes import AREA_COLUMNS, as_record_columns, homes_of, locate
from chome.imputing.outputs import COMPLETER, IMPUTATIONS
from chome.imputing.stored import read_completer
from chome.market.outputs import AREAS


def _with(records: pd.DataFrame, drawn: pd.DataFrame) -> pd.DataFrame:
    stated = records.loc[drawn.index]
    return stated.assign(**{name: stated[name].mask(values.notna(), values) for name, values in drawn.items()})


def imputed_versions(folder: Path, records: pd.DataFrame, count: int | None = None) -> list[pd.DataFrame]:
    """Of a work folder's own prices, indexed by record key. They are drawn given the price: for fitting only."""
    if not IMPUTATIONS.exists(folder):
        return []
    draws = IMPUTATIONS.read(folder, filters=[("draw", "<", count)] if count else None).set_index("record_key")
    draws = draws[draws.index.isin(records.index)]
    return [_with(records, drawn.drop(columns="draw")) for _, drawn in draws.groupby("draw")]


def expected_values(folder: Path, records: pd.DataFrame, buildings: pd.Series) -> pd.DataFrame:
    """For the gaps of rooms to let: the mean of the draws that have not seen the rent, alike within each building.

    This is regression calibration. Whole scrapes lack an attribute, and among draws for so many rooms the index's
    sampler would never settle. A category gets one draw.
    """
    if not (versions := predicted_versions(folder, records)):
        return pd.DataFrame(index=records.index[:0])
    stated = records.loc[versions[0].index]
    filled = [name for name in records if (stated[name].isna() & versions[0][name].notna()).any()]
    expected = versions[0][filled]
    for name in expected.select_dtypes("number"):
        mean = pd.Series(np.mean([version[name] for version in versions], axis=0), stated.index)
        if name not in ("storey", "floor_m2"):
            mean = mean.groupby(buildings[stated.index]).transform("mean").fillna(mean)
        expected[name] = mean.round()
    return expected.where(stated[filled].isna())


def predicted_versions(folder: Path, records: pd.DataFrame) -> list[pd.DataFrame]:
    """Of any records with a unique index, from a release or work folder, without reading their prices.

    Those that are undated or outside the market are passed over.
    """
    if not COMPLETER.exists(folder):
        return []
    completer = read_completer(COMPLETER.path(folder))
    areas = AREAS.read(folder, AREA_COLUMNS)
    locations = locate(records, areas)
    homes = homes_of(records, locations)
    lacking = np.any([homes.gaps(name) for name in completer.layout.spans], axis=0)
    chosen = lacking & np.isfinite(locations).all(axis=1) & records["date"].notna().to_numpy()
    if not chosen.any():
        return []
    records, count = records[chosen], len(completer.surfaces)
    homes, versions = homes_of(records, locations[chosen]), []
    moves = (records["resolution"] == "municipality").any()
    for draw in range(count):
        here = replace(homes, locations=locate(records, areas, (draw + 0.5) / count)) if moves else homes
        version = completer.complete(here, draw)
        versions.append(_with(records, as_record_columns(records, homes, version)))
    return versions
