"""Writes the figures as files to take away."""

from pathlib import Path

import pandas as pd

from publishing import addresses
from publishing.output import Output
from publishing.release import Release
from publishing.spreadsheet import defuse_formulas

_LEVELS = ("market", "municipality", "town", "area")
_INDEX = ["index", "lower", "upper"]
_PRICES = ["price_yen", "price_lower_yen", "price_upper_yen"]


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Without the byte order mark, Excel reads Japanese as the system's own encoding."""
    defuse_formulas(table).to_csv(path, index=False, encoding="utf-8-sig", lineterminator="\r\n")


def _public_index(release: Release) -> pd.DataFrame:
    """Columns are named one by one, so that nothing added to a release is published by accident."""
    index, areas = release.table("index"), release.shapes.areas
    table = index[["level", "code", "name", "period", *_INDEX, *_PRICES, "n_obs", "provisional"]].round(2)
    table[_PRICES] = table[_PRICES].round(-3).astype("Int64")
    table.insert(0, "index_name", release.name)
    parents = pd.concat(
        areas[["municipality_code", "municipality"]].assign(level=level, code=areas[f"{level}_code"])
        for level in _LEVELS[1:]
    ).drop_duplicates(["level", "code"])
    table = table.astype({"level": str, "code": str}).merge(parents, on=["level", "code"], how="left")
    table = table.assign(kind=release.manifest.kind, simulated=release.manifest.simulated)
    return table.sort_values(
        ["level", "code", "period"], key=lambda column: column.map(_LEVELS.index) if column.name == "level" else column
    )


def write_downloads(release: Release, output: Output) -> None:
    table = _public_index(release)
    write_csv(table, output.path(addresses.data(release.name, "index.csv")))
    write_csv(table[table["period"] == release.periods[-1]], output.path(addresses.data(release.name, "latest.csv")))
    for code, rows in table.groupby("municipality_code"):
        municipality = release.all_places["municipality", code]
        write_csv(rows, output.path(addresses.municipality_csv(release.name, municipality)))
