"""Writes the downloads: CSV, Parquet, GeoJSON and each place's JSON. dictionary.py defines their columns."""

from collections.abc import Sequence
from itertools import compress

import pandas as pd
import shapely

from publishing import urls
from publishing.exports.package import Download, columns_of, write_rows, write_table
from publishing.files.output import SiteFolder, compact_json
from publishing.releases.evidence import polarisation
from publishing.releases.manifest import FORMAT, Manifest
from publishing.releases.places import Place
from publishing.releases.release import ReleaseView
from publishing.releases.tables import CHANGE, PRICE, Row
from publishing.releases.yields import YIELD

_LEVELS = ("market", "municipality", "town", "area")
_INDEX = ["index", "lower", "upper"]
INDEX_COLUMNS = ["level", "code", "name", "period", *_INDEX, *PRICE, "n_obs", "provisional"]
_ADJUSTED = ["index_sa", "lower_sa", "upper_sa"]
# Sales are dated by quarter, so a combined index counts them in these months and has no count for the others.
_MIDDLE_MONTHS = ("-02", "-05", "-08", "-11")
_OPTIONAL = ("activity", "forecast", "land_prices", "polarisation", "premium", "stations")


def rounded_index(index: pd.DataFrame, manifest: Manifest) -> pd.DataFrame:
    table = index[[*INDEX_COLUMNS, *(name for name in ("nowcast", *_ADJUSTED) if name in index)]]
    table = table.astype({name: float for name in (*_INDEX, *_ADJUSTED) if name in table}).round(2)
    table[PRICE] = table[PRICE].round(manifest.yen_digits).astype("Int64")
    table.insert(0, "index_name", manifest.index_name)
    table = table.astype({"level": str, "code": str, "period": str})
    if manifest.kind == "combined":
        table["n_obs"] = table["n_obs"].astype("Int64").where(table["period"].str.endswith(_MIDDLE_MONTHS))
    return table.assign(kind=manifest.kind, simulated=manifest.simulated)


def _public_index(release: ReleaseView) -> pd.DataFrame:
    areas = release.shapes.areas
    parents = pd.concat(
        areas[["municipality_code", "municipality"]].assign(level=level, code=areas[f"{level}_code"])
        for level in _LEVELS[1:]
    ).drop_duplicates(["level", "code"])
    index = release.table("index")
    index = index[~release.gaps.is_left_out(index)]
    table = rounded_index(index, release.manifest).merge(parents, on=["level", "code"], how="left")
    table = table.assign(overridden=release.manifest.caveat, weak=(index["weak"] != "").to_numpy())
    table.loc[table["level"] == "market", "name"] = release.market.name
    return table.sort_values(
        ["level", "code", "period"], key=lambda column: column.map(_LEVELS.index) if column.name == "level" else column
    )


def _public_extra(release: ReleaseView, name: str) -> pd.DataFrame:
    whole, decimals = release.table(name), 3 if name == "polarisation" else 1
    table = whole.round(dict.fromkeys(set(whole.select_dtypes("number")) - {"lon", "lat"}, decimals))
    table = table.assign(simulated=release.manifest.simulated, overridden=release.manifest.caveat)
    if name == "forecast":
        table[_INDEX], table[PRICE] = whole[_INDEX].round(2), whole[PRICE].round(release.manifest.yen_digits)
        table.loc[table["level"] == "market", "name"] = release.market.name
        latest = release.table("index").drop_duplicates(["level", "code"], keep="last")
        table["weak"] = table[["level", "code"]].merge(latest, how="left")["weak"] != ""
        return table.sort_values(["level", "code", "period"])
    if name == "polarisation":
        table = table[table["period"] == release.periods[-1]] if release.gaps else table
        places = (place for place in release.places.values() if place.level != "area")
        return table[table["code"].isin([place.code for place in places if polarisation(release, place)])]
    return table.assign(weak=whole["weak"] != "") if "weak" in whole else table


def _figures(release: ReleaseView, row: Row) -> dict[str, object]:
    figures = {
        "period": row.period,
        **{name: round(getattr(row, name), 2) for name in _INDEX},
        **{name: int(round(getattr(row, name), release.manifest.yen_digits)) for name in PRICE},
        "n_obs": row.n_obs if release.counts_by_period or row.period.endswith(_MIDDLE_MONTHS) else None,
        "provisional": row.provisional,
    }
    if hasattr(row, "nowcast"):
        figures["nowcast"] = row.nowcast
    if release.is_adjusted:
        figures |= {name: getattr(row, name) and round(getattr(row, name), 2) for name in _ADJUSTED}
    return figures


def _as_geojson(features: Sequence[str]) -> bytes:
    return ('{"type":"FeatureCollection","features":[\n' + ",\n".join(features) + "\n]}\n").encode()


def _write_geojson(release: ReleaseView, output: SiteFolder) -> Download:
    features, manifest = [], release.manifest
    for area in release.areas(release.shapes.codes):
        facts = {"code": area.code, "name": area.name, "municipality": area.ancestors[-1].name}
        facts_now = _figures(release, release.latest(area)) | {"weak": bool(release.weak(area))}
        changes = {f"change_{years}y_pct": release.changes(area).get(years) for years in (1, 5)}
        changes = {name: row and round(row.change_pct, 2) for name, row in changes.items()}
        basis = {"kind": manifest.kind, "simulated": manifest.simulated, "overridden": manifest.caveat}
        properties = facts | facts_now | changes | basis | {"release_id": manifest.release_id}
        geometry = shapely.to_geojson(release.shapes.in_degrees[release.shapes.position[area.code]])
        features.append(f'{{"type":"Feature","properties":{compact_json(properties)},"geometry":{geometry}}}')
    parts = write_rows(features, _as_geojson, release.name, "areas.geojson", output)
    return Download("areas.geojson", "areas", columns_of("areas", properties, release), parts)


def write_downloads(release: ReleaseView, output: SiteFolder) -> list[Download]:
    def write(frame: pd.DataFrame, table: str, file: str) -> None:
        files.append(write_table(frame.assign(release_id=release.manifest.release_id), table, file, release, output))

    files: list[Download] = []
    index = _public_index(release)
    write(index[index["period"] == release.periods[-1]], "index", "latest.csv")
    if not output.compact:
        write(index, "index", "index.csv")
    write(index, "index", "index.parquet")
    if not output.compact:
        files.append(_write_geojson(release, output))
        for code, rows in index.groupby("municipality_code"):
            write(rows, "index", urls.municipality_file(code))
    # No other file leads to the forecast and the polarisation that pages show, so a compact site has them too.
    for name in filter(release.has, ["forecast", "polarisation"] if output.compact else _OPTIONAL):
        write(_public_extra(release, name), name, f"{name}.csv")
    return files


def write_yields(release: ReleaseView, output: SiteFolder) -> list[Download]:
    """Write yields.csv. The index of rents and the index of prices each get a copy."""
    if not (release.yields and (other := release.other_tenure)):
        return []
    table = release.yields.rounded()
    keys = list(zip(table["level"], table["code"], strict=True))
    names = {(row.level, row.code): row.name for row in release.rows("index", period=release.periods[-1])}
    table.insert(2, "name", [names[key] for key in keys])
    weak = {
        (row.level, row.code)
        for one in (release, other)
        for row in one.rows("index", period=one.periods[-1])
        if row.weak
    }
    caveats = sorted(filter(None, (release.manifest.caveat, other.manifest.caveat)))
    simulated = release.manifest.simulated or other.manifest.simulated
    table = table.assign(simulated=simulated, overridden="; ".join(caveats), weak=[key in weak for key in keys])
    ids = {
        f"{'rent' if one.manifest.is_rent else 'price'}_release_id": one.manifest.release_id for one in (release, other)
    }
    return [write_table(table.assign(**ids), "yields", "yields.csv", release, output)]


def _described(release: ReleaseView, place: Place) -> dict[str, object]:
    manifest, counts = release.manifest, release.summary(place)
    return {
        **{name: getattr(manifest, name) for name in ("release_id", "property_type", "kind", "simulated")},
        "overridden": manifest.caveat,
        "as_of": manifest.as_of.isoformat(),
        "standard_home": release.diagnostics["standard_home"],
        "weak": bool(release.weak(place)),
        "weak_reason": release.weak(place) or None,
        **{name: getattr(counts, name) for name in ("n_obs", "n_town", "n_nearby")},
        "n_likely": getattr(counts, "n_likely", None),
        "changes": [
            {"years": years, **{name: round(getattr(row, name), 2) for name in CHANGE}}
            for years, row in sorted(release.changes(place).items())
        ],
        **({"yield": _yield(release, place)} if release.yields else {}),
        "series": [
            _figures(release, row) for row in compress(release.about("index", place), release.gaps.shown(place.code))
        ],
    }


def _yield(release: ReleaseView, place: Place) -> dict[str, object] | None:
    if not (release.yields and (row := release.yields.at(place))):
        return None
    figures = {name: round(getattr(row, name), 2) for name in YIELD}
    return {"period": release.yields.period, "home": release.yields.home, **figures}


def write_place_json(place: Place, releases: Sequence[ReleaseView], output: SiteFolder) -> None:
    facts: dict[str, object] = {"format": FORMAT, "level": place.level, "code": place.code, "name": place.name}
    if place.part_of:
        facts |= {"part_of": place.part_of.name, "households_pct": releases[0].households_pct}
    indexes = {release.name: _described(release, place) for release in releases}
    output.write(urls.place_json(place), compact_json(facts | {"indexes": indexes}))
