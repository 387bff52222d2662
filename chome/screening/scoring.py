"""Sets prices beside what a model that has not seen them predicts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from chome.home import Home
from chome.imputing.versions import predicted_versions
from chome.index.defaults import PLAIN_FORMULA
from chome.index.inputs import AREA_COLUMNS, filled_in
from chome.index.released import ReleasedModel
from chome.jobs import PERIOD_CODES, Job
from chome.market.attributes import attributes, in_sites_of, with_rail
from chome.market.railway import rail_attributes
from chome.release_catalogue import Release
from chome.screening.batches import ATTRIBUTES, PLACES, SIZES
from crawlers.price_kinds import ADVERTISED_KINDS
from estimation.index import Market
from estimation.index.dummies import Dummies
from geography import spans_in

COVERAGE = 0.9
BANDS = {"lowest": 0.05, "low": 1 / 3, "middling": 2 / 3, "high": 0.95, "highest": 1.0}
"""Each band of an attribute, with the quantile of the fitted prices at which it ends."""

NEW_SOURCE_SD = 0.1
"""Agents differ by about this much in what they ask for one home."""

_REGRESSION_DOF, _WILD_SDS = 5.0, 4


@dataclass(frozen=True)
class Scores:
    """`table` has `residual`, `noise`, `town_sd`, `site_sd` and the 90% interval's `half_width`, all in log price."""

    table: pd.DataFrame
    dof: float


def market_of(areas: pd.DataFrame, prices: pd.DataFrame) -> Market:
    """Enough of one to locate the prices in. It knows no neighbours."""
    table = pd.DataFrame(areas[AREA_COLUMNS]).assign(market_code="")
    table = table.fillna({"town_code": table["area_code"]})
    return Market(table, sparse.csr_array((len(areas),) * 2)).with_spans(spans_in(prices["area_code"]))


def describe(prices: pd.DataFrame, series: Job, market: Market, is_fitted: pd.Series) -> pd.DataFrame:
    """The groups that each price belongs to."""
    stated, place = attributes(prices), market.locate(prices["resolution"], prices["area_code"])
    codes, source = np.append(market.places.get_level_values("code"), ""), prices["source"].fillna("")
    table = pd.DataFrame({level: codes[market.around(level)[place]] for level in PLACES}, prices.index)
    table = table.mask(table == "").fillna({"town": prices["area_code"]})
    for name in ATTRIBUTES:
        ends = stated[name][is_fitted].quantile(list(BANDS.values())[:-1]).to_numpy()
        band = np.array(list(BANDS))[np.searchsorted(ends, stated[name])]
        is_known = stated[name].notna() & stated[name][is_fitted].notna().any()
        table[f"{name}_band"] = pd.Series(band, prices.index).where(is_known)
    return table.assign(
        **stated[list(SIZES)],
        source=source,
        period=prices["date"].dt.to_period(PERIOD_CODES[series.price_frequency]).astype("int64"),
        site=stated["site"].fillna(prices["record_key"]),
        is_copy=stated.assign(price_yen=prices["price_yen"]).duplicated(["area_code", "site", "price_yen", *SIZES])
        & prices["kind"].isin(ADVERTISED_KINDS),
        common_sd=NEW_SOURCE_SD * ~source.isin(source[is_fitted].unique()),
    )


def by_release(workspace: Home, release: Release, prices: pd.DataFrame) -> Scores:
    """Prices in areas that the release did not have are left out."""
    model = ReleasedModel(release, as_published=False, spans=spans_in(prices["area_code"]))
    job, predictor, market = model.job, model.predictor, model.predictor.market
    records = prices[market.locate(prices["resolution"], prices["area_code"]) >= 0]
    encoding = predictor.encoding
    if records.empty:
        return Scores(pd.DataFrame(), np.inf)
    rail = rail_attributes(workspace, records)
    if rail is not None and (
        "centre_min" in encoding.design.templates or rail["station_id"].isin(encoding.levels.get("station", [])).any()
    ):
        records = with_rail(records, rail)
    periods = records["date"].dt.to_period(PERIOD_CODES[job.price_frequency])
    if job.is_combined:
        periods = periods.dt.asfreq("M") - 1
    first = pd.Period(release.manifest["periods"][0], PERIOD_CODES[job.frequency])
    stated = in_sites_of(encoding.levels, attributes(records)).assign(period=periods.astype("int64") - first.ordinal)

    found = plain = predictor.predict(stated)
    if imputed := filled_in(stated, predicted_versions(release.path, records)):
        found = predictor.predict(stated, imputed)
    is_unseen = ~stated["site"].isin(encoding.levels.get("site", [])).to_numpy()
    site_sd = is_unseen * predictor.mean.parameters.get("group_sd[site]", 0.0)
    states = np.minimum(plain.sd, found.sd) ** 2
    figures = {
        "residual": np.log(records["price_yen"].to_numpy(float)) - found.mean - model.offsets(stated),
        "noise": np.sqrt(found.scale**2 + found.sd**2 - states),
        "town_sd": np.sqrt(np.maximum(states - site_sd**2, 0)),
        "site_sd": site_sd,
        "half_width": found.half_width(COVERAGE),
    }
    return Scores(pd.DataFrame(figures, records.index), found.dof)


def by_regression(fitted: pd.DataFrame, prices: pd.DataFrame, groups: pd.DataFrame, market: Market) -> Scores:
    """For a series that has no released model: town and period dummies, fitted again without its wild prices."""
    first = groups["period"][fitted.index].min()
    known, rows = (
        attributes(some).assign(price_yen=some["price_yen"], period=(groups["period"][some.index] - first).clip(0))
        for some in (fitted, prices)
    )
    rough = Dummies("town_dummies", market, PLAIN_FORMULA, known).predict(known)
    known = known[np.abs(np.log(known["price_yen"]) - rough.mean) <= _WILD_SDS * rough.sd]
    found = Dummies("town_dummies", market, PLAIN_FORMULA, known).predict(rows)
    in_town = groups["town"][rows.index].map(groups["town"][known.index].value_counts()).fillna(0)
    figures = {
        "residual": np.log(rows["price_yen"]) - found.mean,
        "noise": found.sd * np.sqrt(1 - 2 / _REGRESSION_DOF),
        # A town with no price may differ from its municipality by more than a price does from its town.
        "town_sd": found.sd / np.sqrt(in_town + 0.5),
        "site_sd": found.sd / 2,
        "half_width": found.half_width(COVERAGE),
    }
    return Scores(pd.DataFrame(figures, rows.index), _REGRESSION_DOF)
