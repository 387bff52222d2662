"""Reads the files that [facts.NAME] tables name, and finds each value's areas. Nothing is stored or fitted."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from chome.console import say, write_csv
from chome.errors import InputError, as_input_error
from chome.home import Home
from chome.settings.facts import FactSettings
from chome.user_table import UserTable, narrow
from crawlers.files.numbers import parse_number
from geography import VICINITY_NOTE, Geocoder, GeographyError, Placement
from geography.addresses.placement import SPAN_SEPARATOR
from geography.layers import read_layers, to_degrees
from geography.spelling import fold
from publishing.releases.facts import Basis, Fact, Finding

_FINEST_LAST: tuple[Basis, ...] = ("municipality", "town", "area")
_ROWS_SHOWN = 5
# Less of an area than this is a shared border, drawn twice.
_SLIVER = 1e-4


class _Places:
    """The areas that a code or a name stands for."""

    def __init__(self, areas: gpd.GeoDataFrame, aliases: dict[str, str]) -> None:
        self._members: dict[tuple[str, str], list[str]] = defaultdict(list)
        for level in _FINEST_LAST:
            for code, area in zip(areas[f"{level}_code"], areas["area_code"], strict=True):
                self._members[level, code].append(area)
        self._geocoder = cache(lambda: Geocoder(areas, aliases))

    def find(self, text: str) -> tuple[Basis, list[str], str]:
        """The kind of place, its areas, and what was assumed or why there are none."""
        if digits := re.fullmatch(r"([0-9]+)(?:\.0)?", narrow(text)):
            # A code stored as a number has lost the zero of Hokkaido to Tochigi.
            code = digits[1].zfill({4: 5, 8: 9, 10: 11}.get(len(digits[1]), 0))
            level = next((level for level in _FINEST_LAST[::-1] if (level, code) in self._members), None)
            return (level, self._members[level, code], "") if level else ("area", [], "no loaded place has this code")
        return self._named(text, self._geocoder().match(text))

    def _named(self, text: str, found: Placement) -> tuple[Basis, list[str], str]:
        if found.resolution == "area":
            return "area", [found.area_code], found.note
        # An address that cannot be placed falls back on its town or municipality. A fact must not spread so.
        is_whole = found.area_code and fold(text).endswith(fold(found.area_name or found.municipality))
        if not is_whole or VICINITY_NOTE in found.note:
            return "area", [], found.note or "no loaded place has this name"
        level: Basis = "town" if found.resolution == "town" else "municipality"
        return level, self._members.get((level, found.area_code)) or found.area_code.split(SPAN_SEPARATOR), ""


def _values(table: UserTable, column: str, multiply: float) -> pd.Series:
    """A column as numbers if most cells are, and then a stray word is refused. Otherwise as words. NaN where blank."""
    labels = table.labels(column)
    texts = labels.dropna()
    if multiply == 1 and 2 * sum(parse_number(text) is not None for text in texts) <= len(texts):
        return labels
    return table.numbers(column) * multiply


def _from_table(
    path: Path, name: str, wanted: FactSettings, places: _Places
) -> tuple[dict[str, Finding], pd.DataFrame]:
    """A table's findings, and its rows with `matched` and `note`. A finer row overrules a wider, even if blank."""
    table = UserTable.read(path, f"facts.{name}.file")
    values = _values(table, wanted.column or "", wanted.multiply).to_dict()
    texts = pd.concat([table.labels(column) for column in wanted.place], axis=1).fillna("").agg("".join, axis=1)
    rows = pd.DataFrame({"place": texts, "matched": False, "note": ""}).rename_axis("row")
    claims: dict[Basis, dict[str, list[int]]] = {level: defaultdict(list) for level in _FINEST_LAST}
    found = [places.find(text) for text in texts]
    rows["matched"], rows["note"] = [bool(codes) for _, codes, _ in found], [note for *_, note in found]
    for row, (level, codes, _) in zip(texts.index, found, strict=True):
        for code in codes:
            claims[level][code].append(row)
    findings: dict[str, Finding] = {}
    for level, by_area in claims.items():
        for code, own in by_area.items():
            findings.pop(code, None)
            stated = {None if pd.isna(values[row]) else values[row] for row in own}
            if len(stated) > 1:
                rows.loc[own, ["matched", "note"]] = False, f"rows {', '.join(map(str, own[:9]))} disagree on one area"
            elif (value := stated.pop()) is not None:
                findings[code] = Finding(value, level)
    return findings, rows


def _read_polygons(path: Path, name: str) -> gpd.GeoDataFrame:
    if not path.is_file():
        raise InputError(f"facts.{name}.file names {path}, and there is no such file.")
    try:
        layers = [to_degrees(layer, str(path)) for layer in read_layers(path, str(path))]
    except GeographyError as error:
        raise InputError(f"{error} If it is a table, name its columns of places in facts.{name}.place.") from error
    zones = pd.concat(layers, ignore_index=True) if layers else None
    if zones is None or not (shapely.area(zones.geometry.to_numpy()) > 0).any():
        raise InputError(f"{path}: it has no polygons.")
    return zones.set_axis(zones.index + 1)


def _from_polygons(
    path: Path, name: str, wanted: FactSettings, areas: gpd.GeoDataFrame
) -> tuple[dict[str, Finding], pd.DataFrame]:
    """The findings of a file of polygons. An area that none reaches is unknown, since the survey may not cover it."""
    zones = _read_polygons(path, name)
    cells = pd.DataFrame(zones.drop(columns=zones.geometry.name)).astype("str").fillna("")
    values = _values(UserTable(str(path), cells), wanted.column, wanted.multiply) if wanted.column else None
    shapes, outlines = (shapely.make_valid(frame.geometry.to_numpy()) for frame in (zones, areas))
    tree, findings, reached = shapely.STRtree(shapes), {}, set()
    for code, outline in zip(areas["area_code"], outlines, strict=True):
        near = tree.query(outline, predicate="intersects")
        pieces = shapely.intersection(shapes[near], outline)
        # Within one area, a ratio of square degrees is one of square metres.
        shares = pd.Series(shapely.area(pieces) / outline.area, zones.index[near])
        shares = shares[shares > _SLIVER**2]
        reached.update(shares.index)
        if shares.sum() <= _SLIVER:
            continue
        if values is None:
            findings[code] = Finding(100 * shapely.union_all(pieces).area / outline.area, "share")
        elif (own := values[shares.index].dropna()).empty:
            continue
        elif pd.api.types.is_float_dtype(own):
            findings[code] = Finding(float(own.max()), "highest")
        else:
            findings[code] = Finding(shares.groupby(own).sum().idxmax(), "largest")
    rows = pd.DataFrame({"place": "", "matched": zones.index.isin(reached)}, zones.index).rename_axis("row")
    return findings, rows.assign(note=rows["matched"].map({True: "", False: "it lies in no loaded area"}))


def _report(workspace: Home, name: str, rows: pd.DataFrame, n_known: int, n_areas: int) -> None:
    listed, path = rows[rows["note"] != ""], workspace.path / "facts" / f"{name}.csv"
    write_csv(path, listed.sort_values("matched", kind="stable").reset_index())
    say(
        f"facts.{name}: {rows['matched'].sum():,} of {len(rows):,} rows matched ({rows['matched'].mean():.1%}). "
        f"{n_areas - n_known:,} of {n_areas:,} areas are unknown."
    )
    for row in listed[~listed["matched"]].head(_ROWS_SHOWN).itertuples():
        say(f"  row {row.Index} {row.place}: {row.note}.")
    if len(listed):
        say(f"  {path} lists each row that was not matched, or only by an assumption.")


def read_facts(workspace: Home) -> Iterator[Fact]:
    """Read each fact in chome.toml. Says how many of its rows found their place, and lists the rest in `facts/`."""
    areas = workspace.store.areas()
    places = _Places(areas, workspace.settings.geography.aliases)
    for name, wanted in workspace.settings.facts.items():
        path = workspace.path / wanted.file
        with as_input_error(GeographyError):
            if wanted.place:
                findings, rows = _from_table(path, name, wanted, places)
            else:
                findings, rows = _from_polygons(path, name, wanted, areas)
        _report(workspace, name, rows, len(findings), len(areas))
        title, unit, note, credit = (dict(text) for text in (wanted.title, wanted.unit, wanted.note, wanted.credit))
        yield Fact(
            name, title, unit if wanted.column else dict.fromkeys(unit, "%"), note, credit, wanted.date, findings
        )
