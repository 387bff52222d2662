"""Prices homes with the models in a home's releases."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from chome.home import Home
from chome.imputing.versions import predicted_versions
from chome.index.boost import TREES
from chome.index.defaults import with_the_rest
from chome.index.inputs import filled_in, read_market
from chome.index.outputs import MODEL, STANDARD
from chome.index.standard import standard_of
from chome.index.stored_model import read_model
from chome.index.stored_trees import read_trees
from chome.ingest.geocode import home_geocoder
from chome.jobs import PERIOD_CODES, Job
from chome.market.attributes import attributes, with_rail
from chome.market.railway import rail_attributes
from chome.shelf import Release
from estimation.index import Prediction, Predictor
from estimation.index.disclosure import blurred
from estimation.index.encoding import Encoding
from geography import spans_in

PRICES = ["price_yen", "lower_yen", "upper_yen"]
KINDS_BY_TRUST = ("transaction", "contract", "asking", "appraisal", "combined")
"""A row is priced by an index of its own kind, or else by the first of these that there is."""

MAX_YEARS_OUTSIDE = 30
_NAMED_WHEN_MISSING = ("floor_m2", "land_m2", "age_years", "walk_min")
_SIGNIFICANT_YEN = 1000


def value(
    home: Home, records: pd.DataFrame, releases: Sequence[Release], coverage: float, typical: bool = False
) -> pd.DataFrame:
    """One row for each of `records`, whose `reason` is empty or says why it could not be read.

    With `typical`, what a row leaves out is the standard home's and not imputed, no building is recognised, and no
    trees correct the price.
    """
    placed = home_geocoder(home).place(records)
    records = records.assign(
        area_code=placed["area_code"], resolution=placed["resolution"], municipality_code=placed["municipality_code"]
    )
    result = pd.DataFrame({"area_code": records["area_code"], **dict.fromkeys(PRICES, np.nan)})
    result["note"] = records["reason"].fillna(("not placed: " + placed["note"]).where(placed["resolution"] == "none"))
    result["index_name"] = ""
    readable = records[result["note"].isna()]
    wanted = [readable["municipality_code"].str[:2], readable["property_type"], readable["kind"]]
    for (prefecture, property_type, kind), rows in readable.groupby(wanted, dropna=False):
        names = [f"{prefecture}-{property_type}-{one}" for one in (kind, *KINDS_BY_TRUST)]
        release = next((release for name in names for release in releases if release.index == name), None)
        if release is None:
            result.loc[rows.index, "note"] = f"no index of {property_type} prices in prefecture {prefecture}"
            continue
        priced = _price(home, rows, release, coverage, typical).assign(index_name=release.index)
        result.loc[priced.index, list(priced)] = priced
    result[PRICES] = ((result[PRICES] / _SIGNIFICANT_YEN).round() * _SIGNIFICANT_YEN).astype("Int64")
    return result


def _price(home: Home, records: pd.DataFrame, release: Release, coverage: float, typical: bool) -> pd.DataFrame:
    job, periods = Job(release.index), release.manifest["periods"]
    predictor = read_model(
        MODEL.path(release.path), read_market(release.path, job).with_spans(spans_in(records["area_code"]))
    )
    code = PERIOD_CODES[job.frequency]
    period = records["date"].dt.to_period(code).astype("int64") - pd.Period(periods[0], code).ordinal
    # A release keeps the areas of its own day, which may not be those loaded now.
    known = predictor.market.locate(records["resolution"], records["area_code"]) >= 0
    records = records.assign(
        area_code=records["area_code"].where(known, records["municipality_code"]),
        resolution=records["resolution"].where(known, "municipality"),
    )
    years_outside = (period - period.clip(0, len(periods) - 1)).abs() * np.diff(predictor.years)[0]
    refusals = {
        f"outside the areas of {release.index}": predictor.market.locate(records["resolution"], records["area_code"])
        < 0,
        f"dated over {MAX_YEARS_OUTSIDE} years from the index's prices": years_outside > MAX_YEARS_OUTSIDE,
    }
    result = pd.DataFrame({**dict.fromkeys(PRICES, np.nan), "note": _notes(refusals, records.index)})
    records = records[result["note"] == ""]
    if records.empty:
        return result

    if typical and not is_concealed(release):
        predictor = blurred(predictor)
    # A row that tells neither its station nor its spot takes its area's mix of stations, as the standard home does.
    # The one station nearest to an area's middle is often not one that its homes use.
    told = records["station"].notna() | records["lon"].notna()
    if told.any() and _knows_the_railway(home, predictor.encoding):
        rail = rail_attributes(home, records[told])
        records = with_rail(records, None if rail is None else rail.reindex(records.index))
    stated = attributes(records).assign(period=period)
    if typical:
        usual = typical_home(release)
        filled = stated.assign(site=np.nan, source=usual.get("source", np.nan)).fillna(usual)
        prediction = predictor.predict(filled)
    else:
        imputed = filled_in(stated, predicted_versions(release.path, records))
        prediction = corrected_prediction(release.path, predictor, stated, imputed)
    half_width = prediction.half_width(coverage)
    result.loc[records.index, PRICES] = np.exp(prediction.mean[:, None] + np.outer(half_width, [0, -1, 1]))
    templates = predictor.encoding.design.templates
    cautions = {
        "placed only in its municipality": records["resolution"] == "municipality",
        f"carried forward from {periods[-1]}": stated["period"] >= len(periods),
        f"carried back from {periods[0]}": stated["period"] < 0,
        f"priced by the {job.kind} index": records["kind"] != job.kind,
        "not a dwelling, but priced as one": ~records["use"].isin(["dwelling", "residential", np.nan]),
    }
    if overridden := release.manifest.get("overridden"):
        cautions[f"released by override: {'; '.join(overridden)}"] = pd.Series(True, records.index)
    for name in (name for name in _NAMED_WHEN_MISSING if name in templates):
        cautions[f"{name} not stated"] = stated[name].isna() & ((stated["by_bus"] == 0) | (name != "walk_min"))
        low, high = templates[name][0], templates[name][-1]
        cautions[f"{name} outside the index's {low:.0f} to {high:.0f}"] = (stated[name] < low) | (stated[name] > high)
    result.loc[records.index, "note"] = _notes(cautions, records.index)
    return result


def corrected_prediction(
    folder: Path, predictor: Predictor, rows: pd.DataFrame, imputed: Sequence[pd.DataFrame] = ()
) -> Prediction:
    """By the model of a release or work folder, and by its trees if it has any."""
    if TREES.exists(folder):
        return read_trees(TREES.path(folder)).predict(predictor, rows, imputed)
    return predictor.predict(rows, imputed)


def typical_home(release: Release) -> dict[str, Any]:
    """Every attribute of the release's standard home."""
    standard = standard_of(release)
    return standard["others"] | with_the_rest(standard["home"])


def is_concealed(release: Release) -> bool:
    """Version 0.1.0, which wrote no standard.json, stored a model from which single prices can be worked out.

    What the site shows of such a model is blurred first.
    """
    return STANDARD.exists(release.path)


def _knows_the_railway(home: Home, encoding: Encoding) -> bool:
    """A model that was fitted with stations loaded knows them by their ids, and any other by the sources' names."""
    ids = home.store.stations()["station_id"]
    return "centre_min" in encoding.design.templates or bool(ids.isin(encoding.levels.get("station", [])).any())


def _notes(conditions: dict[str, pd.Series], index: pd.Index) -> pd.Series:
    parts = [np.where(holds, f"{note}; ", "").astype(object) for note, holds in conditions.items()]
    return pd.Series(np.sum(parts, axis=0), index, "str").str.removesuffix("; ")
