"""Prices homes with the models in a home's releases."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from chome.home import Home
from chome.imputing.versions import predicted_versions
from chome.index.boost import TREES
from chome.index.choice import KINDS_BY_TRUST as KINDS_BY_TRUST
from chome.index.choice import by_preference, periods_from_start, refusals
from chome.index.inputs import filled_in
from chome.index.notes import cautions, joined
from chome.index.released import MOST_ERROR, ReleasedModel, with_new_build
from chome.index.released import is_concealed as is_concealed
from chome.index.released import typical_home as typical_home
from chome.index.stored_trees import read_trees
from chome.ingest.geocode import home_geocoder
from chome.market.attributes import attributes, in_sites_of, with_rail
from chome.market.railway import rail_attributes
from chome.shelf import Release, current_releases
from estimation.index import Prediction, Predictor
from estimation.index.encoding import Encoding
from geography import spans_in

PRICES = ["price_yen", "lower_yen", "upper_yen"]
_SIGNIFICANT_YEN = 1000


def value(
    home: Home, records: pd.DataFrame, releases: Sequence[Release], coverage: float, typical: bool = False
) -> pd.DataFrame:
    """One row for each of `records`, whose `reason` is empty or says why it could not be read.

    With `typical`, what a row leaves out is the standard home's and not imputed, no building is recognised, and no
    trees correct the price. The interval still allows for what the row leaves out.
    """
    placed = home_geocoder(home).place(records)
    records = _no_longer_new(records).assign(
        area_code=placed["area_code"], resolution=placed["resolution"], municipality_code=placed["municipality_code"]
    )
    result = pd.DataFrame({"area_code": records["area_code"], **dict.fromkeys(PRICES, np.nan)})
    result["note"] = records["reason"].fillna(("not placed: " + placed["note"]).where(placed["resolution"] == "none"))
    result["index_name"] = ""
    readable = records[result["note"].isna()]
    wanted = [readable["municipality_code"].str[:2], readable["property_type"], readable["kind"].fillna("")]
    for (prefecture, property_type, kind), rows in readable.groupby(wanted, dropna=False):
        fitting = [release for release in releases if release.index.startswith(f"{prefecture}-{property_type}-")]
        if not fitting:
            result.loc[rows.index, "note"] = _no_index(home, prefecture, property_type)
            continue
        # A row that one index cannot price goes on to the next. If none can, it keeps the first one's reason.
        for release, suited in by_preference(fitting, kind, rows["date"]):
            waiting = rows[suited & result.loc[rows.index, "price_yen"].isna()]
            if len(waiting):
                priced = _price(home, waiting, release, coverage, typical).assign(index_name=release.index)
                priced = priced[priced["price_yen"].notna() | result.loc[priced.index, "note"].isna()]
                result.loc[priced.index, list(priced)] = priced
    result[PRICES] = ((result[PRICES] / _SIGNIFICANT_YEN).round() * _SIGNIFICANT_YEN).astype("Int64")
    return result


def _no_longer_new(records: pd.DataFrame) -> pd.DataFrame:
    """A lender's file goes on calling a home new for as long as the loan runs."""
    return records.assign(new_build=records["new_build"].mask(records["date"].dt.year > records["built_year"] + 1))


def _no_index(home: Home, prefecture: str, property_type: str) -> str:
    others = [name for name in current_releases(home) if name.startswith(f"{prefecture}-{property_type}-")]
    if others:
        return f"not priced by the index that was asked for; leave out --index and --release to use {others[0]}"
    return f"no index of {property_type} prices in prefecture {prefecture}"


def _price(home: Home, records: pd.DataFrame, release: Release, coverage: float, typical: bool) -> pd.DataFrame:
    model = ReleasedModel(release, as_published=typical, spans=spans_in(records["area_code"]))
    market = model.predictor.market
    # A release keeps the areas of its own day, which may not be those loaded now.
    known = market.locate(records["resolution"], records["area_code"]) >= 0
    records = records.assign(
        area_code=records["area_code"].where(known, records["municipality_code"]),
        resolution=records["resolution"].where(known, "municipality"),
    )
    result = pd.DataFrame({**dict.fromkeys(PRICES, np.nan), "note": joined(refusals(model, records), records.index)})
    records = records[result["note"] == ""]
    if records.empty:
        return result

    # A row that tells neither its station nor its spot takes its area's mix of stations, as the standard home does.
    # The one station nearest to an area's middle is often not one that its homes use.
    told = records["station"].notna() | (records["lon"].notna() & (not typical))
    if told.any() and _knows_the_railway(home, model.predictor.encoding):
        rail = rail_attributes(home, records[told])
        records = with_rail(records, None if rail is None else rail.reindex(records.index))
    stated = in_sites_of(model.predictor.encoding.levels, attributes(records))
    stated["period"] = periods_from_start(release, records["date"])
    if typical:
        result.loc[records.index, PRICES] = _typical_prices(model, records, stated, coverage)
    else:
        imputed = filled_in(stated, predicted_versions(release.path, records))
        prices = corrected_prediction(release.path, model.predictor, stated, imputed).prices(coverage)
        result.loc[records.index, PRICES] = prices * np.exp(model.offsets(stated))[:, None]
    result.loc[records.index, "note"] = cautions(model, records, stated)
    return result


def _typical_prices(model: ReleasedModel, records: pd.DataFrame, stated: pd.DataFrame, coverage: float) -> np.ndarray:
    """A home that could be typed into the site's calculator gets that calculator's figures, from the same tables."""
    prices, entered = np.empty((len(stated), 3)), _could_be_entered(model, stated)
    if entered.any() and model.tabulation and model.tabulation.error <= MOST_ERROR:
        area = model.predictor.market.locate("area", stated.loc[entered, "area_code"])
        prices[entered] = model.tabulation.predict(area, stated.loc[entered, list(model.ends)])[0].prices(coverage)
    else:
        entered = np.zeros(len(stated), bool)
    if not entered.all():
        rows, usual = stated[~entered], model.standard
        assumed = rows.assign(site=np.nan, source=usual.get("source", np.nan)).fillna(usual)
        assumed["walk_min"] = assumed["walk_min"].mask((rows["by_bus"] == 1) & rows["walk_min"].isna())
        found, (square, ratio) = model.predictor.predict(assumed), model.unstated(records[~entered], rows, assumed)
        widened = Prediction(
            found.mean + model.offsets(rows), np.sqrt(found.sd**2 + square), found.scale * ratio, found.dof
        )
        prices[~entered] = widened.prices(coverage)
    return prices


def _could_be_entered(model: ReleasedModel, stated: pd.DataFrame) -> np.ndarray:
    """It is in an area now, and states what the calculator asks for and nothing else that the model uses."""
    fits = (stated["resolution"] == "area") & (stated["period"] == len(model.periods) - 1) & stated["station"].isna()
    for name, (low, high) in model.ends.items():
        fits &= stated[name].between(low, high)
    implied = with_new_build(stated[list(model.ends)])
    for name in model.design.templates.keys() - model.ends.keys() - {"source"}:
        fits &= stated[name].isna() | (stated[name] == implied.get(name, model.standard.get(name)))
    return fits.to_numpy() & bool(model.ends)


def corrected_prediction(
    folder: Path, predictor: Predictor, rows: pd.DataFrame, imputed: Sequence[pd.DataFrame] = ()
) -> Prediction:
    """By the model of a release or work folder, and by its trees if it has any."""
    if TREES.exists(folder):
        return read_trees(TREES.path(folder)).predict(predictor, rows, imputed)
    return predictor.predict(rows, imputed)


def _knows_the_railway(home: Home, encoding: Encoding) -> bool:
    """A model that was fitted with stations loaded knows them by their ids, and any other by the sources' names."""
    ids = home.store.stations()["station_id"]
    return "centre_min" in encoding.design.templates or bool(ids.isin(encoding.levels.get("station", [])).any())
