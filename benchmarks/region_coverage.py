"""How often a rebased region's 90% intervals hold the truth, in simulated markets that do not follow the model."""

import tempfile
from pathlib import Path
from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

import chome
from benchmarks._harness import table
from benchmarks._series import GROWTHS, SPECIFICATION, homes, local_growth, smooth
from chome.files import file_hash, write_json
from chome.index.draws import write_draws
from chome.index.outputs import POSTERIOR, STANDARD
from chome.index.tables import release_tables
from chome.market.outputs import AREAS, WEIGHTS
from chome.release_catalogue import read_release
from estimation.index import Fit, Market, Options, Prices, fit_index
from estimation.index.simulate import simulated_map
from geography.metres import METRES_PER_DEGREE

N_AREAS, QUARTERS, PRICES, MARKETS, REGIONS = 200, 20, 6000, 4, 8
PERIODS = list(pd.period_range("2020Q1", periods=QUARTERS).astype(str))
INDEX = "99-house-transaction"
DEGREES_A_KM = 1000 / METRES_PER_DEGREE


def _simulated(kind: str, rng: np.random.Generator) -> tuple[Market, Prices, np.ndarray]:
    """Four municipalities on the equator, and their areas' true log prices."""
    centres, adjacency = simulated_map(N_AREAS, rng)
    truth = local_growth(kind, centres, np.arange(QUARTERS) / 4, rng) + 0.2 * smooth(centres, 1.5, 1, rng)
    truth += 0.06 * np.sin(np.arange(QUARTERS) / 4 + rng.uniform(0, 2 * np.pi)) + rng.normal(0, 0.04, (N_AREAS, 1))
    busy = rng.gamma(2, size=N_AREAS)
    area, period = rng.choice(N_AREAS, PRICES, p=busy / busy.sum()), rng.integers(QUARTERS, size=PRICES)
    codes, city = np.arange(N_AREAS).astype(str), ((centres > centres.mean(axis=0)) @ [1, 2]).astype(str)
    points = shapely.multipoints(centres * DEGREES_A_KM)
    cells = shapely.intersection(shapely.voronoi_polygons(points, ordered=True).geoms, points.envelope)
    names = dict.fromkeys(["area_code", "area_name", "town_code", "town_name"], codes)
    names |= {"municipality_code": city, "municipality": city, "market_code": "99", "households": 500 * busy}
    areas = gpd.GeoDataFrame(names | {"lon": 0.0, "lat": 0.0}, geometry=list(cells), crs=4326)
    rows = homes(truth[area, period], rng).assign(area_code=codes[area], period=period, resolution="area")
    return Market(areas, adjacency), Prices(rows, QUARTERS, 4), truth


def _released(fit: Fit, prices: Prices, folder: Path) -> chome.Release:
    folder.mkdir(parents=True)
    inputs = SimpleNamespace(market=fit.market, prices=prices, periods=PERIODS)
    for output, figures in release_tables(fit, inputs, INDEX, "Simulated", 0).items():
        output.write(folder, figures)
    links, codes = fit.market.adjacency.tocoo(), fit.market.areas["area_code"].to_numpy()
    WEIGHTS.write(folder, pd.DataFrame({"focal": codes[links.row], "neighbor": codes[links.col], "weight": 1.0}))
    AREAS.write(folder, fit.market.areas)
    STANDARD.write(folder, {"home": {}, "others": {}, "base_periods": PERIODS[fit.base]})
    write_draws(POSTERIOR.path(folder), fit, PERIODS)
    names = {"release_id": folder.name, "index_name": INDEX, "market_code": "99", "market_name": "Simulated"}
    kinds = {"property_type": "house", "kind": "transaction", "frequency": "quarter", "simulated": True, "sources": []}
    days = {"as_of": "2025-01-01", "created_at": "2025-01-01", "periods": PERIODS}
    files = {path.name: file_hash(path) for path in folder.iterdir()}
    write_json(folder / "manifest.json", {"format": 1, "files": files} | names | kinds | days)
    return read_release(folder)


def _one(kind: str, seed: int) -> list[dict[str, object]]:
    rng, scores = np.random.default_rng(seed), []
    market, prices, truth = _simulated(kind, rng)
    fit = fit_index(prices, market, SPECIFICATION, Options({"floor_m2": 100}), seed)
    with tempfile.TemporaryDirectory() as scratch:
        release = _released(fit, prices, Path(scratch) / INDEX / "2025-01-01-r1")
        keys = "area:" + market.areas["area_code"]
        published = chome.read_table(release).set_index(["place", "period"]).loc[keys]
        bounds = np.log(published[["index", "lower", "upper"]].to_numpy()).reshape(N_AREAS, QUARTERS, 3)
        for _ in range(REGIONS):
            centre = market.areas.geometry[rng.integers(N_AREAS)].centroid
            regions = {"One area": rng.choice(keys, 1), "Ten scattered areas": rng.choice(keys, 10, replace=False)}
            regions |= {f"Within {km:g} km": chome.circle(centre.x, centre.y, 1000 * km) for km in (0.5, 2)}
            for name, where in regions.items():
                others = np.arange(QUARTERS) != (base := rng.integers(QUARTERS))
                weights = chome.region_weights(release, where).reindex(keys, fill_value=0).to_numpy()
                draws = fit.log_prices(sparse.csr_array(weights[None])).reshape(QUARTERS, -1)
                averaged, true = np.tensordot(weights, bounds, 1), weights @ (truth - truth[:, [base]])
                ways = {
                    "ours": np.log(chome.region_index(release, where, PERIODS[base])[["lower", "upper"]].T / 100),
                    "all": np.quantile(draws - draws[base], [0.05, 0.95], axis=1),
                    "averaged": averaged[:, 1:].T - averaged[base, 0],
                }
                ends = {way: np.asarray(both)[:, others] for way, both in ways.items()}
                held = {
                    way: np.mean((low <= true[others]) & (true[others] <= high)) for way, (low, high) in ends.items()
                }
                gap = np.abs(np.diff(ends["ours"], axis=0) / np.diff(ends["all"], axis=0) - 1).mean()
                scores.append({"region": name, "market": seed, "gap": gap} | held)
    return scores


def run() -> str:
    kinds = np.repeat(GROWTHS, MARKETS)
    scores = pd.DataFrame([score for seed, kind in enumerate(kinds) for score in _one(kind, seed)])
    error = 100 * scores.groupby(["region", "market"])["ours"].mean().groupby("region").sem()
    rows = [
        {
            "Region": name,
            "90% intervals hold": f"{part['ours'].mean():.1%} ± {error[name]:.1f}",
            "With all the fit's draws": f"{part['all'].mean():.1%}",
            "Averaging published bounds": f"{part['averaged'].mean():.1%}",
            "Mean gap in width from all draws": f"{part['gap'].mean():.1%}",
        }
        for name, part in scores.groupby("region", sort=False)
    ]
    return (
        f"{table(rows)}\n\n{len(kinds)} simulated markets of {N_AREAS} areas, {QUARTERS} quarters and {PRICES:,} "
        f"prices, whose growth does not follow the model. Each has {REGIONS} regions of each kind, rebased to a random "
        "quarter. ± is the standard error over markets."
    )
