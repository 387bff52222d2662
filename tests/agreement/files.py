"""The release against itself, and against the downloads, the scripts' data and `chome export`."""

import json

import numpy as np
import pandas as pd

from tests.agreement.figures import CHANGE, INDEX, PLACE, YEN

KEY = [*PLACE, "period"]
DOWNLOADED = dict.fromkeys(INDEX, 0.005) | dict.fromkeys(YEN, 500)
STATIONS = ["station_id", "year"], dict.fromkeys(["price_yen", "lower_yen", "upper_yen"], 0)
LEVELS = {"areas": "area", "municipalities": "municipality", "markets": "market", "stations": "station"}


def _csv(path):
    return pd.read_csv(path, dtype={"code": str, "period": str, "station_id": str}, low_memory=False)


def _script(path):
    return json.loads(path.read_text(encoding="utf-8").partition("(")[2].rpartition(")")[0])


def _marks(figures, where, table):
    if "station_id" in table:
        table = table.sort_values("year").drop_duplicates("station_id", keep="last")
        table = table.assign(level="station", code=table["station_id"], period=figures.last)
    latest = table[table["period"] == figures.last].reindex(columns=[*PLACE, "weak"])
    for level, code, weak in latest.itertuples(index=False):
        figures.marked(where, (level, code), str(weak).lower() == "true")


def check_release(figures):
    """A change is the ratio of two index values, and of two prices."""
    index, changes = figures.tables["index"].set_index(KEY), figures.tables["changes"]
    a_year = {"month": 12, "quarter": 4, "year": 1}[figures.release.manifest["frequency"]]
    periods = pd.Index(figures.periods)
    starts = periods[periods.get_indexer(changes["period"]) - np.maximum(a_year * changes["years"], 1)]
    ends = [pd.MultiIndex.from_frame(changes[KEY].assign(period=when)) for when in (starts, changes["period"])]
    for name, rounding in (("index", 5e-5), ("price_yen", 0.5)):
        then, now = (index[name].reindex(keys).to_numpy() for keys in ends)
        within = 100 * now / then * (rounding / then + rounding / now + 2e-5)
        ratio = pd.Series(100 * (now / then - 1))
        figures.agree_in_column(f"changes against {name}", changes, "change_pct", ratio, within, [*KEY, "years"])


def check_downloads(figures, site):
    data = site / "data" / figures.release.index
    tables = {name: _csv(data / name) for name in ("index.csv", "latest.csv")}
    tables["index.parquet"] = pd.read_parquet(data / "index.parquet")
    tables["municipalities' CSV"] = pd.concat(map(_csv, data.glob("municipalities/*.csv")))
    for where, table in tables.items():
        figures.agree_in_table(where, table, "index", KEY, DOWNLOADED)
        _marks(figures, where, table)
    figures.agree("index.csv", "the count of rows", [len(tables["index.csv"])], [len(figures.index)], 0)
    vintage = pd.read_parquet(data / "releases" / f"{figures.release.id}.parquet")
    figures.agree_in_table("the release's vintage", vintage, "index", KEY, DOWNLOADED)

    areas = pd.DataFrame(one["properties"] for one in json.loads((data / "areas.geojson").read_bytes())["features"])
    figures.agree_in_table("areas.geojson", areas.assign(level="area"), "index", KEY, DOWNLOADED)
    _marks(figures, "areas.geojson", areas.assign(level="area"))
    for years in set(figures.horizons) - {0}:
        found = areas.assign(level="area", years=years, change_pct=areas[f"change_{years}y_pct"])
        figures.agree_in_table("areas.geojson", found, "changes", [*KEY, "years"], {"change_pct": 0.005})
    if "stations" in figures.tables:
        figures.agree_in_table("stations.csv", stations := _csv(data / "stations.csv"), "stations", *STATIONS)
        _marks(figures, "stations.csv", stations)


def downloaded_polarisation(figures, site):
    """By level, code and period."""
    if not (path := site / "data" / figures.release.index / "polarisation.csv").exists():
        return {}
    figures.agree_in_table(
        path.name, table := _csv(path), "polarisation", KEY, dict.fromkeys(["ratio", *INDEX[1:]], 5e-4)
    )
    return {(row.level, row.code, row.period): [row.ratio, row.lower, row.upper] for row in table.itertuples()}


def check_json(figures, site):
    rows = []
    for path in (path for folder in LEVELS for path in site.glob(f"data/{folder}/*.json")):
        content = json.loads(path.read_bytes())
        if own := content["indexes"].get(figures.release.index):
            place = content["level"], content["code"]
            rows += [row | dict(zip(PLACE, place, strict=True)) for row in own["series"]]
            figures.marked("JSON", place, own["weak"])
            for change in own["changes"]:
                found, expected = [change[name] for name in CHANGE], figures.changes[*place, change["years"]]
                figures.agree("JSON", f"the change in {place}", found, expected, 0.005)
    figures.agree_in_table("JSON", pd.DataFrame(rows), "index", KEY, DOWNLOADED)


def check_scripts_data(figures, site):
    """What the map and the comparison show."""
    data = site / "data" / figures.release.index
    places = [("area", area[0]) for area in _script(data / "map.js")["areas"]]
    for period in figures.periods:
        for place, found in zip(places, _script(data / "map" / "price" / f"{period}.js"), strict=True):
            figures.agree_in_yen("the map", f"{place} in {period}", found or [], figures.yen.get((*place, period), []))
    for years in figures.horizons:
        for place, found in zip(places, _script(data / "map" / f"change{years}" / f"{figures.last}.js"), strict=True):
            figures.agree(
                "the map", f"{place}'s change", (found or [])[:3], figures.changes.get((*place, years), []), 0.05
            )
    for place, shade in zip(places, _script(data / "map" / "price.js")[-1], strict=True):
        if shade != ".":
            figures.marked("the map", place, shade.islower())
    for folder, own in (item for path in data.glob("series/*.js") for item in _script(path).items()):
        place = LEVELS[folder.partition("/")[0]], folder.partition("/")[2]
        figures.agree_in_yen("the comparison", place, own["price"], figures.now[place])
        expected = [value for period in figures.periods for value in figures.index[*place, period]]
        figures.agree("the comparison", place, [value for row in own["index"] for value in row], expected, 0.05)
        figures.marked("the comparison", place, own["weak"])


def check_exports(figures, ask):
    index = ask("export", "index", "--index", figures.release.index)
    figures.agree_in_table("export index", index, "index", KEY, dict.fromkeys(INDEX + YEN, 1e-9))
    _marks(figures, "export index", index)
    changes = ask("export", "changes", "--index", figures.release.index)
    figures.agree_in_table("export changes", changes, "changes", [*KEY, "years"], dict.fromkeys(CHANGE, 1e-9))
    if "stations" in figures.tables:
        stations = ask("export", "stations", "--index", figures.release.index)
        figures.agree_in_table("export stations", stations, "stations", *STATIONS)
        _marks(figures, "export stations", stations)
