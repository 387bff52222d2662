"""Writes small simulated releases: random draws on a grid of areas, summarised as the estimate stage does."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

TOWNS = [("桜台", "サクラダイ"), ("本町", "ホンチョウ"), ("緑ケ丘", "ミドリガオカ"), ("大川", "オオカワ")]
MUNICIPALITIES = [("99101", "青葉区"), ("99102", "港南区")]
QUARTERS = [f"{year}Q{quarter}" for year in range(2018, 2025) for quarter in range(1, 5)]
MONTHS = [f"2024-{month:02}" for month in range(1, 11)]
STEP = 0.005


def grid_areas():
    """Four towns of three chōme in two wards. The last area has no households."""
    rows = []
    for row, (town, kana) in enumerate(TOWNS):
        code, municipality = MUNICIPALITIES[row // 2]
        for column, numeral in enumerate("一二三"):
            lon, lat = 139 + column * STEP, 35 + row * STEP
            rows.append(
                {
                    "area_code": f"{code}{row + 1:03}00{column + 1}",
                    "area_name": f"{town}{numeral}丁目",
                    "town_code": f"{code}{row + 1:03}0",
                    "town_name": town,
                    "municipality_code": code,
                    "municipality": municipality,
                    "prefecture": "架空県",
                    "kana": kana,
                    "households": 500,
                    "lon": lon + STEP / 2,
                    "lat": lat + STEP / 2,
                    "geometry": shapely.box(lon, lat, lon + STEP, lat + STEP),
                }
            )
    rows[-1]["households"] = 0
    return gpd.GeoDataFrame(rows, crs=4326)


def _interval(draws, *names):
    return dict(zip(names, np.quantile(draws, [0.5, 0.05, 0.95], axis=0), strict=True))


def _units(areas, market_code):
    """Each published unit's level, code, name, parent and member areas."""
    yield "market", market_code, areas["prefecture"].iloc[0], None, np.arange(len(areas))
    for level, name in (("municipality", "municipality"), ("town", "town_name"), ("area", "area_name")):
        for code, members in areas.groupby(f"{level}_code").indices.items():
            first = areas.iloc[members[0]]
            parent = market_code if level == "municipality" else first["municipality_code"]
            yield level, code, first[name], parent, members


def _tables(areas, periods, market_code, rng):
    per_year = 4 if "Q" in periods[0] else 12 if "-" in periods[0] else 1
    last = len(periods) - 1
    east = (areas["lon"].rank(pct=True) + areas["lat"].rank(pct=True) / 2).to_numpy()[:, None]
    noise = rng.normal(0, 0.01, (40, len(areas), len(periods))).cumsum(axis=2) / np.sqrt(per_year)
    logs = 17.3 + east + (0.05 * east - 0.02) * np.arange(len(periods)) / per_year + noise
    logs += rng.normal(0, 0.04, (40, len(areas), 1))
    index, changes, summary, polarisation, prices = [], [], [], [], {}
    for level, code, name, parent, members in _units(areas, market_code):
        key = {"level": level, "code": code}
        price = prices[level, code] = np.exp(logs[:, members]).mean(axis=1)
        relative = 100 * price / price[:, :per_year].mean(axis=1, keepdims=True)
        figures = _interval(relative, "index", "lower", "upper")
        figures |= _interval(price, "price_yen", "price_lower_yen", "price_upper_yen")
        provisional = np.arange(len(periods)) == last
        counts = {"n_obs": len(members), "provisional": provisional}
        index.append(pd.DataFrame({**key, "name": name, "period": periods, **figures, **counts}))
        spans = [(end, years) for years in (0, 1, 5) for end in range(years * per_year or 1, last)]
        spans += [(last, years) for years in range(last // per_year + 1) if last]
        if spans:
            ends, years = np.array(spans).T
            change = 100 * (price[:, ends] / price[:, ends - np.where(years, years * per_year, 1)] - 1)
            figures = _interval(change, "change_pct", "lower_pct", "upper_pct") | {"prob_rise": (change > 0).mean(0)}
            changes.append(pd.DataFrame({**key, "period": np.array(periods)[ends], "years": years, **figures}))
        thin = level == "area" and members[0] == 0
        counts = {"n_obs": 0 if thin else len(members) * len(periods), "n_nearby": 2 if thin else 40}
        size = _interval(rng.normal(7, 0.5, 40), "size_pct", "size_lower_pct", "size_upper_pct")
        age = _interval(rng.normal(-12, 1, 40), "age_pct", "age_lower_pct", "age_upper_pct")
        n_town = 9 if level == "area" and 3 <= members[0] < 6 else 0
        summary.append({**key, "name": name, "parent": parent, "n_town": n_town, **counts, **size, **age})
        if level in ("market", "municipality"):
            low, high = np.quantile(logs[:, members], [0.1, 0.9], axis=1)
            figures = _interval(np.exp(high - low), "ratio", "lower", "upper")
            polarisation.append(pd.DataFrame({**key, "period": periods, **figures}))
    change_columns = ["level", "code", "period", "years", "change_pct", "lower_pct", "upper_pct", "prob_rise"]
    return {
        "index": pd.concat(index),
        "changes": pd.concat(changes) if changes else pd.DataFrame(columns=change_columns),
        "summary": _with_ranks(pd.DataFrame(summary), prices),
        "polarisation": pd.concat(polarisation),
    }


def _with_ranks(summary, prices):
    for (level, parent), rivals in summary[summary["level"] != "town"].groupby(["level", "parent"]):
        draws = np.stack([prices[level, code] for code in rivals["code"]], axis=1)
        growth = draws[..., -1] / draws[..., 0]
        for name, values in (("price_rank", draws[..., -1]), ("growth_rank", growth)):
            ranks = (-values).argsort(axis=1).argsort(axis=1) + 1
            for column, figures in _interval(ranks, name, f"{name}_lower", f"{name}_upper").items():
                summary.loc[rivals.index, column] = figures.round()
        whole = prices["market" if level == "municipality" else "municipality", parent]
        summary.loc[rivals.index, "prob_outgrew"] = (growth > (whole[:, -1] / whole[:, 0])[:, None]).mean(axis=0)
    return summary.drop(columns="parent")


def write_release(root, areas=None, periods=QUARTERS, seed=1, **fields):
    """Write a release under `root` and return its folder. `fields` override the manifest's."""
    areas = grid_areas() if areas is None else areas
    manifest = {
        "format": 1,
        "release_id": "2024-12-31",
        "market_code": "99",
        "market_name": areas["prefecture"].iloc[0],
        "property_type": "house",
        "kind": "transaction",
        "frequency": "quarter" if "Q" in periods[0] else "month" if "-" in periods[0] else "year",
        "periods": periods,
        "as_of": "2024-12-31",
        "created_at": "2025-01-05T03:00:00+09:00",
        "seed": seed,
        "simulated": True,
        "sources": ["simulated"],
    } | fields
    name = manifest["index_name"] = "{market_code}-{property_type}-{kind}".format(**manifest)
    folder = root / name / manifest["release_id"]
    folder.mkdir(parents=True)
    inhabited = areas[areas["households"] > 0].reset_index(drop=True)
    tables = _tables(inhabited, periods, manifest["market_code"], np.random.default_rng(seed))
    focal, neighbor = areas["area_code"].to_numpy()[areas.sindex.query(areas.geometry, "dwithin", distance=1e-6)]
    tables["weights"] = pd.DataFrame({"focal": focal, "neighbor": neighbor, "weight": 1.0})[focal != neighbor]
    for table, frame in tables.items():
        frame.to_parquet(folder / f"{table}.parquet", index=False)
    areas.to_parquet(folder / "areas.parquet")
    diagnostics = {
        "converged": True,
        "failures": [],
        "engine": "sparse",
        "chains": 2,
        "draws": 40,
        "seconds": 1.0,
        "n_prices": len(inhabited) * len(periods),
        "n_set_aside": {"missing_attribute": 3},
        "index_ess_median": 612.0,
        "index_rhat_p99": 1.008,
        "parameters": {"noise_sd": {"mean": 0.2, "lower": 0.19, "upper": 0.21, "ess": 480.0, "rhat": 1.004}},
        "standard_home": {"land_m2": 100, "floor_m2": 95, "age_years": 15, "walk_min": 10},
        "base_periods": periods[:4],
        "formula": "log(floor_m2) + age_years",
    }
    (folder / "diagnostics.json").write_text(json.dumps(diagnostics))
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return folder
