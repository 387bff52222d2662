"""Stations' prices beside their areas' and on held-out sales, and what each criterion chooses along one line."""

import tempfile

import numpy as np
import pandas as pd

from benchmarks._harness import DATA, table
from benchmarks._held_out import MARKETS, released_without_a_fifth
from benchmarks._markets import STATIONS, WARDS
from chome import pipeline
from chome.home import Home
from chome.index.inputs import read_inputs
from chome.index.outputs import INDEX
from chome.index.released import ReleasedModel
from chome.ingest.load import load
from chome.jobs import Job
from chome.market.attributes import attributes
from chome.market.railway import rail_attributes
from chome.release_catalogue import Release
from chome.stations import stage
from chome.stations.catchments import NEAR_M, read_catchments, residuals
from chome.stations.model import fit_stations
from estimation import small_area
from estimation.small_area import AreaEffect, NoEffect, PeriodEffect, Sample, Term
from geography import spans_in

KEIKYU = "京急本線"


def beside_areas(release: Release) -> dict[str, str]:
    index, stations, links = (one.read(release.path) for one in (INDEX, stage.STATIONS, stage.STATION_AREAS))
    year, links = stations["year"].max(), links[links["distance_m"] <= NEAR_M]
    areas = index[(index["level"] == "area") & index["period"].str.startswith(str(year))]
    near = links["area_code"].map(np.log(areas["price_yen"]).groupby(areas["code"]).mean()).groupby(links["station_id"])
    own = np.log(stations[stations["year"] == year].set_index("station_id")["price_yen"])
    low, middle, high = np.exp((own - near.mean()).quantile([0.05, 0.5, 0.95]))
    return {"Stations": str(len(own)), "Ratio: median (5–95%)": f"{middle:.2f} ({low:.2f}–{high:.2f})"}


def held_out(home: Home, release: Release, sales: pd.DataFrame) -> dict[str, str]:
    job = Job(release.index)
    inputs = read_inputs(folder := home.work_folder(job), job)
    predictor = ReleasedModel(release, spans=spans_in(pd.concat([sales, inputs.records])["area_code"])).predictor
    catchments, fitted = (
        read_catchments(home, folder, inputs),
        residuals(predictor, inputs.prices.rows, inputs.prices.imputed),
    )
    model = fit_stations(catchments.station, catchments.year, fitted, len(catchments.stations))

    station = pd.Index(catchments.stations["station_id"]).get_indexer(rail_attributes(home, sales)["station_id"])
    year, period = sales["date"].dt.year.to_numpy(), pd.Index(inputs.periods).get_indexer(sales["period"])
    scored = (station >= 0) & (period >= 0) & np.isin(year, model.years)
    errors = residuals(predictor, attributes(sales).assign(period=period, price_yen=sales["price_yen"])[scored], [])
    means = pd.Series(fitted - fitted.mean()).groupby(catchments.station).mean()
    added = {
        "RMSE: areas alone": 0,
        "With the premium": model.premiums(station[scored], year[scored]).estimate,
        "With the plain mean": means.reindex(station[scored], fill_value=0).to_numpy(),
    }
    return {"Sales": f"{scored.sum():,}"} | {
        name: f"{np.sqrt(np.mean((errors - one) ** 2)):.4f}" for name, one in added.items()
    }


def keikyu(home: Home, years: np.ndarray) -> str:
    """Log price per m² at the residential points whose nearest station is on the line."""
    folder, stops = home.work_folder(Job("13-land-appraisal")), home.store.stations()
    access = pd.read_parquet(folder / "rail.parquet", columns=["record_key", "station_id", "centre_min"])
    points = pd.read_parquet(folder / "prices.parquet").merge(access).assign(year=lambda rows: rows["date"].dt.year)
    points = points[
        points["station_id"].isin(stops["station_id"][stops["line"] == KEIKYU]) & points["year"].isin(years)
    ]
    offered = {
        "year": points["year"] - years[0],
        "minutes to the centre": points["centre_min"],
        "station distance": points["station_m"],
        "lot size": np.log(points["land_m2"]),
        "floor-area ratio": points["far_pct"],
        "road width": points["road_m"],
    }
    station, names = pd.factorize(points["station_id"])
    log_price = np.log(points["price_yen"] / points["land_m2"]).to_numpy()
    sample = Sample(log_price, np.column_stack([np.ones(len(points)), *offered.values()]), station, len(names))
    effects = [
        NoEffect(),
        AreaEffect(),
        PeriodEffect(np.equal.outer(points["year"].to_numpy(), years) * 1.0, years),
    ]
    tried = small_area.search(sample, {name: Term([at]) for at, name in enumerate(offered, 1)}, effects)
    rows = []
    for criterion in small_area.CRITERIA:
        best = tried[int(np.argmin([candidate.criteria[criterion] for candidate in tried]))]
        slopes = dict(
            zip(offered, small_area.fit(sample, best.effect, columns=best.columns).coefficients[1:], strict=True)
        )
        signed = ", ".join(f"{name} ({'+' if slopes[name] > 0 else '−'})" for name in best.terms)
        rows.append(
            {"Criterion": f"`{criterion}`", "Attributes (sign)": signed, "Random effect": f"`{best.effect.name}`"}
        )
    counts = f"{len(points)} prices of {points['source_id'].nunique()} points at {len(names)} stations"
    return f"The Keikyū main line, {years[0]} to {years[-1]}: {counts}, and {len(tried)} models.\n\n{table(rows)}"


def run() -> str:
    rows = []
    for market in MARKETS:
        with released_without_a_fifth(market) as (home, release, sales):
            rows.append({"Market": market} | beside_areas(release) | held_out(home, release, sales))
    with tempfile.TemporaryDirectory() as folder:
        load(home := Home(folder), [WARDS, DATA / "land", STATIONS], quiet=True)
        pipeline.geocode(home)
        pipeline.build(home, Job("13-land-appraisal"), "rail")
        return "\n\n".join([table(rows), *(keikyu(home, first + np.arange(5)) for first in (1997, 2021))])
