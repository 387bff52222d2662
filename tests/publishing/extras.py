"""Adds every optional table and document to a simulated release."""

import json

import pandas as pd

STATIONS = [("桜台", "さくらだい"), ("港町", "みなとまち"), ("大川公園", "おおかわこうえん")]
LINE = "架空鉄道本線"

EVALUATION = {
    "splits": [
        {
            "split": "random",
            "n": 1200,
            "methods": [
                {"method": "chome", "median_error_pct": 9.64, "rmse_log": 0.2, "coverage_pct": 89.5},
                {"method": "town_dummies", "median_error_pct": 11.9, "rmse_log": 0.3, "coverage_pct": None},
            ],
        }
    ]
}
IMPUTATION = {
    "attributes": [
        {"attribute": "walk_min", "missing_pct": 12.5, "prior": "kriging", "masked_error": 2.41, "error_unit": "min"},
        {"attribute": "storey", "missing_pct": 100.0, "prior": None, "masked_error": None, "error_unit": "storeys"},
    ]
}
SPILLOVER = {
    "moran": {"i": 0.21, "expected": -0.1, "p_value": 0.002, "n": 11},
    "model": {
        "weak_instruments": True,
        "equations": [
            {
                "response": "growth",
                "coefficients": {"Intercept": 1.0, "lag(activity)": 0.5},
                "standard_errors": {"Intercept": 1.0, "lag(activity)": 0.2},
            }
        ],
    },
}


def _station_tables(areas, years, stations, line):
    prices, catchments = [], []
    for number, (name, kana) in enumerate(stations):
        near = areas[4 * number : 4 * number + 4]
        where = {"station_id": f"s{number}", "station": name, "kana": kana, **near[["lon", "lat"]].iloc[0]}
        for year in years:
            price = 4e7 + 5e6 * number + 1e6 * (year - years[-1])
            prices.append(
                where
                | {"year": year, "price_yen": price, "lower_yen": 0.9 * price, "upper_yen": 1.1 * price, "n_obs": 4}
            )
        catchments += [(f"s{number}", code, 100.0 + 300 * at) for at, code in enumerate(near["area_code"])]
    return {
        "stations": pd.DataFrame(prices),
        "station_areas": pd.DataFrame(catchments, columns=["station_id", "area_code", "distance_m"]),
        "station_lines": pd.DataFrame({"line": line, "position": [2, 1, 0], "station_id": ["s0", "s1", "s2"]}),
    }


def add_extras(folder, stations=STATIONS, line=LINE):
    areas, index = pd.read_parquet(folder / "areas.parquet"), pd.read_parquet(folder / "index.parquet")
    years = sorted({int(period[:4]) for period in index["period"]})
    tables = _station_tables(areas, years, stations, line)
    land = pd.DataFrame({"area_code": areas["area_code"], "price_yen_m2": 2e5 + 1e4 * areas.index})
    land = land.merge(pd.DataFrame({"year": range(1983, 2026), "use": "residential"}), how="cross")
    land["price_yen_m2"] += 1000 * (land["year"] - 2025)
    tables["land_prices"] = land.assign(
        lower_yen_m2=0.8 * land["price_yen_m2"], upper_yen_m2=1.2 * land["price_yen_m2"]
    )
    if json.loads((folder / "manifest.json").read_text())["kind"] == "asking":
        enough = index["level"] != "area"
        days = 40 + index.groupby(["level", "code"]).cumcount()
        tables["activity"] = index[["level", "code", "period"]].assign(
            stock=3 + 20 * enough,
            days_on_market=days.where(enough),
            cut_pct=(days / 2).where(enough),
            n_obs=4 + 20 * enough,
        )
    for name, table in tables.items():
        table.to_parquet(folder / f"{name}.parquet", index=False)
    for name, document in {"evaluation": EVALUATION, "imputation": IMPUTATION, "spillover": SPILLOVER}.items():
        (folder / f"{name}.json").write_text(json.dumps(document))
    return folder
