"""Prices homes with the models in a workspace's releases."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from chome.home import Home
from chome.imputing.versions import predicted_versions
from chome.index.boost import TREES
from chome.index.carrying import carried
from chome.index.choice import KINDS_BY_TRUST as KINDS_BY_TRUST
from chome.index.choice import by_preference, periods_from_start, refusals
from chome.index.inputs import filled_in
from chome.index.notes import cautions, joined
from chome.index.released import MOST_ERROR, ReleasedModel, with_new_build
from chome.index.released import is_concealed as is_concealed
from chome.index.released import typical_home as typical_home
from chome.index.stored_trees import read_trees
from chome.ingest.geocode import home_geocoder
from chome.market.attributes import AGE_FRACTION, age_fraction, attributes, in_sites_of, with_rail
from chome.market.railway import rail_attributes
from chome.release_catalogue import Release, current_releases
from estimation.index import Prediction, Predictor
from estimation.index.encoding import Encoding
from estimation.index.predictor import NORMAL_DOF
from estimation.threads import in_threads
from estimation.valuation.carrying import FACTORS
from estimation.valuation.errors import LogPrices, products
from geography import spans_in

PRICES = ["price_yen", "lower_yen", "upper_yen"]
BLOCK_HOMES = 10_000
"""Each home has some twenty imputed versions, so this bounds the memory."""


@dataclass(frozen=True)
class Batch:
    """Homes that one release can value. `stated` has the attributes and the period of each of `records`."""

    model: ReleasedModel
    records: pd.DataFrame
    stated: pd.DataFrame

    def blocks(self) -> list["Batch"]:
        """Neighbours stay together, since they share much of the work."""
        order = self.stated["area_code"].argsort(kind="stable").to_numpy()
        parts = np.array_split(order, -(-len(order) // BLOCK_HOMES))
        return [Batch(self.model, self.records.iloc[part], self.stated.iloc[part]) for part in parts]


def value(
    workspace: Home, records: pd.DataFrame, releases: Sequence[Release], coverage: float, typical: bool = False
) -> pd.DataFrame:
    """One row for each of `records`, whose `reason` is empty or says why it could not be read.

    With `typical`, what a row leaves out is the standard home's and not imputed, no building is recognised, and no
    trees correct the price. The interval still allows for what the row leaves out.
    """
    records = placed(workspace, records)
    prices = [priced(batch, coverage, typical) for batch in batches(workspace, records, releases, typical)]
    found = pd.concat([pd.DataFrame(columns=PRICES, dtype="Int64"), *prices])
    return records[["area_code"]].join(found).join(records[["note", "index_name"]])


def placed(workspace: Home, records: pd.DataFrame) -> pd.DataFrame:
    """With their places. `note` is empty, or says why a row can have no value."""
    found = home_geocoder(workspace).place(records)
    note = records["reason"].fillna(("not placed: " + found["note"]).where(found["resolution"] == "none"))
    place = found[["area_code", "resolution", "municipality_code", "municipality"]]
    return records.assign(**place, note=note, index_name="", release_id="")


def batches(
    workspace: Home, records: pd.DataFrame, releases: Sequence[Release], typical: bool = False
) -> Iterator[Batch]:
    """Shares `placed` records among the releases, and fills in their `note`, `index_name` and `release_id`."""
    readable = _no_longer_new(records[records["note"].isna()])
    wanted = [readable["municipality_code"].str[:2], readable["property_type"], readable["kind"].fillna("")]
    for (prefecture, property_type, kind), waiting in readable.groupby(wanted, dropna=False):
        fitting = [release for release in releases if release.index.startswith(f"{prefecture}-{property_type}-")]
        if not fitting:
            records.loc[waiting.index, "note"] = _no_index(workspace, prefecture, property_type)
            continue
        # A row that one index cannot price goes on to the next. If none can, it keeps the first one's reason.
        for release, suited in by_preference(fitting, kind, waiting["date"]):
            if (rows := waiting[suited[waiting.index]]).empty:
                continue
            model = ReleasedModel(release, as_published=typical, spans=spans_in(rows["area_code"]))
            rows = _in_areas_of(model, rows)
            notes = joined(refusals(model, rows), rows.index)
            is_new = (notes == "") | records.loc[rows.index, "note"].isna()
            if len(rows := rows[notes == ""]):
                yield (batch := _described(workspace, model, rows, typical))
                notes[rows.index], waiting = cautions(model, batch.records, batch.stated), waiting.drop(rows.index)
            records.loc[notes.index[is_new], "note"] = notes[is_new]
            records.loc[notes.index[is_new], ["index_name", "release_id"]] = release.index, release.id


def _no_longer_new(records: pd.DataFrame) -> pd.DataFrame:
    """A lender's file goes on calling a home new for as long as the loan runs."""
    return records.assign(new_build=records["new_build"].mask(records["date"].dt.year > records["built_year"] + 1))


def _no_index(workspace: Home, prefecture: str, property_type: str) -> str:
    others = [name for name in current_releases(workspace) if name.startswith(f"{prefecture}-{property_type}-")]
    if others:
        return f"not priced by the index that was asked for; leave out --index and --release to use {others[0]}"
    return f"no index of {property_type} prices in prefecture {prefecture}; load some, and build it with chome run"


def _in_areas_of(model: ReleasedModel, records: pd.DataFrame) -> pd.DataFrame:
    """A release keeps the areas of its own day, which may not be those loaded now."""
    known = model.predictor.market.locate(records["resolution"], records["area_code"]) >= 0
    return records.assign(
        area_code=records["area_code"].where(known, records["municipality_code"]),
        resolution=records["resolution"].where(known, "municipality"),
    )


def _described(workspace: Home, model: ReleasedModel, records: pd.DataFrame, typical: bool) -> Batch:
    # A row that tells neither its station nor its spot takes its area's mix of stations, as the standard home does.
    # The one station nearest to an area's middle is often not one that its homes use.
    told = records["station"].notna() | (records["lon"].notna() & (not typical))
    if told.any() and _knows_the_railway(workspace, model.predictor.encoding):
        rail = rail_attributes(workspace, records[told])
        records = with_rail(records, None if rail is None else rail.reindex(records.index))
    stated = in_sites_of(model.predictor.encoding.levels, attributes(records))
    # The site's calculator counts age in whole years, as the standard home's is.
    stated[AGE_FRACTION] = 0.0 if typical else age_fraction(records)
    return Batch(model, records, stated.assign(period=periods_from_start(model.release, records["date"])))


def rounded(yen: pd.DataFrame, model: ReleasedModel) -> pd.DataFrame:
    return ((yen / model.job.rounding_yen).round() * model.job.rounding_yen).astype("Int64")


def priced(batch: Batch, coverage: float, typical: bool = False) -> pd.DataFrame:
    """The `PRICES` of a batch."""

    def of_block(block: Batch) -> pd.DataFrame:
        prices = _typical_prices(block, coverage) if typical else by_attributes(block)[0].each.prices(coverage)
        return pd.DataFrame(prices, block.records.index, PRICES)

    return rounded(pd.concat(in_threads(of_block, batch.blocks())), batch.model)


def nearest_in(model: ReleasedModel, stated: pd.DataFrame) -> pd.DataFrame:
    """Each home in the index's period that is nearest to its own."""
    return stated.assign(period=stated["period"].clip(0, len(model.periods) - 1))


def by_attributes(batch: Batch) -> tuple[LogPrices, LogPrices, pd.DataFrame]:
    """The homes' log prices. Then `by_model` of one version of the homes that has no gaps, and that version."""
    model, inside = batch.model, nearest_in(batch.model, batch.stated)
    imputed = filled_in(inside, predicted_versions(model.release.path, batch.records))
    found, filled = corrected_prediction(model.release.path, model.predictor, inside, imputed), batch.stated
    if imputed:
        age = sum(version["age_years"] for version in imputed) / len(imputed)
        filled = filled.fillna(imputed[len(imputed) // 2].assign(age_years=age).drop(columns="site"))
    plain, added = by_model(model, filled)
    # One version's errors may be larger than the mean of all versions'.
    shared = plain.shared.copy()
    states = shared[:, FACTORS:]
    states *= np.minimum(found.sd / np.sqrt(products(states, states)), 1)[:, None].astype(np.float32)
    own = np.sqrt(np.maximum(found.sd**2 - products(states, states), 0))
    return LogPrices(found.mean + added, shared, own, found.scale, found.dof), plain, filled


def by_model(model: ReleasedModel, stated: pd.DataFrame) -> tuple[LogPrices, np.ndarray]:
    """Without imputation or trees, and with no normal errors but the shared ones: the date's, then the states'.

    Also gives what was added to the predictor's log prices, for the published price and for the date.
    """
    (mean, scale, draws), move = model.predictor.in_each_draw(nearest_in(model, stated)), carried(model, stated)
    shared = np.hstack([move.shared, draws / np.sqrt(draws.shape[1])], dtype=np.float32)
    added, dof = model.offsets(stated) + move.change, model.predictor.mean.parameters.get("dof", NORMAL_DOF)
    return LogPrices(mean + added, shared, np.zeros(len(mean)), scale, dof), added


def _typical_prices(batch: Batch, coverage: float) -> np.ndarray:
    """A home that could be typed into the site's calculator gets that calculator's figures, from the same tables."""
    model, records, stated = batch.model, batch.records, batch.stated
    prices, entered = np.empty((len(stated), 3)), _could_be_entered(model, stated)
    if entered.any() and model.tabulation and model.tabulation.error <= MOST_ERROR:
        area = model.predictor.market.locate("area", stated.loc[entered, "area_code"])
        prices[entered] = model.tabulation.predict(area, stated.loc[entered, list(model.ends)])[0].prices(coverage)
    else:
        entered = np.zeros(len(stated), bool)
    if not entered.all():
        rows, usual, move = nearest_in(model, stated[~entered]), model.standard, carried(model, stated[~entered])
        assumed = rows.assign(site=np.nan, source=usual.get("source", np.nan)).fillna(usual)
        assumed["walk_min"] = assumed["walk_min"].mask((rows["by_bus"] == 1) & rows["walk_min"].isna())
        found, (square, ratio) = model.predictor.predict(assumed), model.unstated(records[~entered], rows, assumed)
        sd = np.sqrt(found.sd**2 + square + products(move.shared, move.shared))
        widened = Prediction(found.mean + model.offsets(rows) + move.change, sd, found.scale * ratio, found.dof)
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


def _knows_the_railway(workspace: Home, encoding: Encoding) -> bool:
    """A model that was fitted with stations loaded knows them by their ids, and any other by the sources' names."""
    ids = workspace.store.stations()["station_id"]
    return "centre_min" in encoding.design.templates or bool(ids.isin(encoding.levels.get("station", [])).any())
