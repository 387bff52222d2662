"""Areas' prices in a simulated city whose chōme truly differ, from sales that show only town, station and walk.

Neither the prices nor the walks come from the model's own assumptions.
"""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial.distance import cdist

from benchmarks._harness import table
from chome.demo.city import build_city
from chome.demo.market import log_level, log_path
from chome.market.railway import area_shares
from crawlers.records import conform
from estimation.index import Market, Options, Prices, Specification, fit_index, index_table
from estimation.threads import in_threads
from geography import Locator, build_weights, pooled

QUARTERS, SALES_AN_AREA, CITIES = 12, 25, 12
OWN_SD = {"3%": 0.03, "6%": 0.06}
SPECIFICATION = Specification("log(floor_m2) + walk_min")
OPTIONS = Options({"floor_m2": 100, "walk_min": 10}, max_draws=200)


@dataclass
class Simulated:
    """`truth` (J, T) has the standard home's log prices. Each chōme has a premium of its own, of spread `own_sd`."""

    seed: int
    own_sd: float = 0.06
    n_areas: int = 170

    def __post_init__(self) -> None:
        rng = np.random.default_rng(self.seed)
        city = build_city(rng, self.n_areas)
        codes, centres = city.areas["KEY_CODE"], city.areas[["x", "y"]].to_numpy()
        middles = city.areas.representative_point()
        named = {
            "area_code": codes,
            "town_code": codes.str[:9],
            "municipality_code": codes.str[:5],
            "market_code": "99",
        }
        placed = {"households": city.areas["SETAI"], "lon": middles.x, "lat": middles.y}
        areas = gpd.GeoDataFrame(named | placed, geometry=city.areas.geometry)
        links = build_weights(areas.set_index("area_code").geometry, "queen").links
        ends = [pd.Index(codes).get_indexer(links[end]) for end in ("focal", "neighbor")]
        self.market = Market(pd.DataFrame(areas), sparse.csr_array((np.ones(len(links)), ends), (len(areas),) * 2))
        level = 17 + log_level(centres) + rng.normal(0, self.own_sd, len(areas))
        self.truth = level[:, None] + log_path(centres, np.arange(QUARTERS) / 4)

        # Sales are not spread as households are.
        counts = rng.poisson(
            SALES_AN_AREA * areas["households"] / areas["households"].mean() * rng.gamma(8, 1 / 8, len(areas))
        )
        spots = areas.to_crs(6676).sample_points(counts + 2, rng=rng).get_coordinates()
        stations = gpd.points_from_xy(*city.stations[["lon", "lat"]].to_numpy().T, crs=4326).to_crs(6676)
        routes = cdist(spots, np.c_[stations.x, stations.y]) * rng.lognormal(
            np.log(1.25), 0.1, (len(spots), len(stations))
        )
        area, period = spots.index.to_numpy(), rng.integers(QUARTERS, size=len(spots))
        floor_m2, walk_min = rng.lognormal(4.6, 0.3, len(area)), np.ceil(routes.min(axis=1) / 80)
        worth = 0.8 * np.log(floor_m2 / 100) - 0.008 * (walk_min - 10)
        stated = {"kind": "transaction", "property_type": "house", "floor_m2": floor_m2, "walk_min": walk_min}
        self.rows = conform(pd.DataFrame(stated)).assign(
            price_yen=np.exp(self.truth[area, period] + worth + 0.13 * rng.standard_t(5, len(area))),
            station_id=city.stations["station_id"].to_numpy()[routes.argmin(axis=1)],
            resolution="town",
            area_code=areas["town_code"].to_numpy()[area],
            period=period,
        )
        found = Locator(areas, city.stations).probabilities(self.rows)
        self.shares = area_shares(pooled(found, self.rows["area_code"]))

    def scores(self, located: bool = True) -> dict[str, float]:
        """Over every area and quarter. The last two are of each area's difference from its town."""
        rows = self.rows.assign(area_shares=self.shares) if located else self.rows
        index = index_table(fit_index(Prices(rows, QUARTERS, 4), self.market, SPECIFICATION, OPTIONS, self.seed))
        index = index[index["level"] == "area"]
        area = self.market.locate("area", index["code"])
        true = np.exp(self.truth[area, index["period"]])
        logs = pd.DataFrame({"found": np.log(index["price_yen"]), "true": np.log(true)})
        apart = logs - logs.groupby([self.market.around("town")[area], index["period"]]).transform("mean")
        return {
            "covered": ((index["price_lower_yen"] <= true) & (true <= index["price_upper_yen"])).mean(),
            "error": np.sqrt(((logs["found"] - logs["true"]) ** 2).mean()),
            "error_in_town": np.sqrt(((apart["found"] - apart["true"]) ** 2).mean()),
            "slope": apart["found"] @ apart["true"] / (apart["found"] @ apart["found"]),
        }


def run() -> str:
    rows = []
    for label, own_sd in OWN_SD.items():
        cities = [Simulated(seed, own_sd) for seed in range(CITIES)]
        for located in (False, True):
            found = pd.DataFrame(in_threads(lambda city, located=located: city.scores(located), cities))
            rows.append(
                {
                    "Each chōme's own premium": f"±{label}",
                    "Sales are shared by": "Station and walk" if located else "Households",
                    "90% intervals hold": f"{found['covered'].mean():.1%} ± {100 * found['covered'].sem():.1f}",
                    "Error": f"{found['error'].mean():.1%}",
                    "Error within towns": f"{found['error_in_town'].mean():.1%}",
                    "Slope": f"{found['slope'].mean():.2f}",
                }
            )
    return f"{table(rows)}\n\nMeans over {CITIES} simulated cities of 170 areas. Errors are root mean squares."
