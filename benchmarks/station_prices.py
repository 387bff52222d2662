"""Station prices on Tokyo's data: held-out error where prices are few, and the model chosen along the Keikyū line."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._harness import DATA, table
from chome import pipeline
from chome.cli import main
from chome.home import Home
from chome.jobs import Job
from chome.market.rail import rail
from chome.market.weights import weights
from chome.screening.stage import select
from chome.stations.catchments import Catchments, read_catchments
from chome.stations.model import Dwellings, fit_stations, with_surroundings
from estimation import small_area
from estimation.small_area import AreaEffect, NoEffect, PeriodEffect, Sample, Term

FILES = (
    "boundaries/tokyo23.geojson",
    "transactions/tokyo_2018_2023_en.zip",
    "land",
    "rail/stations.csv",
)
INDEXES = {
    "Land prices, 2025": "13-land-appraisal",
    "House sales": "13-house-transaction",
    "Land sales": "13-land-transaction",
}
FOLDS, FEW = 5, 5
LAND_PRICE_DEALS = 4
KEIKYU = "京急本線"


def unshrunk(known: Dwellings, log_price: np.ndarray, asked: Dwellings, terms: tuple[str, ...]) -> np.ndarray:
    """Least squares with a dummy for each station."""
    years = np.unique(known.year)
    rows = pd.DataFrame(np.column_stack([known.matrix(years, terms), log_price]))
    means = rows.groupby(known.station).mean()
    centred, at = rows.to_numpy() - means.loc[known.station].to_numpy(), means.loc[asked.station].to_numpy()
    slopes = np.linalg.lstsq(centred[:, :-1], centred[:, -1], rcond=1e-8)[0]
    return at[:, -1] + (asked.matrix(years, terms) - at[:, :-1]) @ slopes


def training_rows(station: np.ndarray, deals: int) -> Iterator[np.ndarray]:
    """Folds are dealt in turn within each station."""
    random = np.random.default_rng(1)
    for _ in range(deals):
        turn = pd.Series(random.random(len(station))).groupby(station).rank().to_numpy(int)
        folds = (turn + random.integers(FOLDS, size=station.max() + 1)[station]) % FOLDS
        yield from (folds != fold for fold in range(FOLDS))


def held_out(catchments: Catchments, public: bool) -> dict[str, str]:
    """All choices are made again in each fold."""
    rows = np.flatnonzero(catchments.homes.year >= (catchments.homes.year.max() if public else 0))
    homes, log_price, n_stations = catchments.homes.take(rows), catchments.log_price[rows], len(catchments.stations)
    errors = defaultdict(list)
    for train in training_rows(homes.station, LAND_PRICE_DEALS if public else 1):
        count = np.bincount(homes.station[train], minlength=n_stations)[homes.station]
        test = ~train & (count > 0) & (count < FEW)
        model = fit_stations(homes.take(train), log_price[train], n_stations, public=public)
        known, asked = (with_surroundings(homes.take(part), model.surroundings) for part in (train, test))
        own = tuple(name for name in model.terms if name != "surroundings")
        errors["mixed"].append(log_price[test] - model.log_prices(asked).estimate)
        errors["unshrunk"].append(log_price[test] - unshrunk(known, log_price[train], asked, own))
        errors["aided"].append(log_price[test] - unshrunk(known, log_price[train], asked, model.terms))
    joined = {name: np.concatenate(parts) for name, parts in errors.items()}
    rmse = {name: np.sqrt(np.mean(error**2)) for name, error in joined.items()}
    absolute = {name: np.abs(error).mean() for name, error in joined.items()}
    return {
        "Predictions": str(len(joined["mixed"])),
        "Unshrunk RMSE": f"{rmse['unshrunk']:.3f}",
        "Mixed RMSE": f"{rmse['mixed']:.3f}",
        "RMSE lower by": f"{1 - rmse['mixed'] / rmse['unshrunk']:.1%}",
        "Mean absolute error lower by": f"{1 - absolute['mixed'] / absolute['unshrunk']:.1%}",
        "Unshrunk with surroundings, RMSE": f"{rmse['aided']:.3f}",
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


def figures(home: Home) -> str:
    jobs = {label: Job(index) for label, index in INDEXES.items()}
    rows = [
        {"Prices": label} | held_out(read_catchments(home, job), job.kind == "appraisal") for label, job in jobs.items()
    ]
    return "\n\n".join([table(rows), *(keikyu(home, first + np.arange(5)) for first in (1997, 2021))])


def run() -> str:
    with tempfile.TemporaryDirectory() as folder:
        with suppress(SystemExit):
            main(["--home", folder, "load", *(str(DATA / name) for name in FILES)])
        home = Home(Path(folder))
        pipeline.geocode(home)
        for index in INDEXES.values():
            home.work_folder(Job(index)).mkdir(parents=True, exist_ok=True)
            for stage in (select, weights, rail):
                stage(home, Job(index))
        return figures(home)
