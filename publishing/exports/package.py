"""Writes a table as one file or several, and describes an index's files as a Frictionless Data Package."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from io import BytesIO
from typing import Any

import pandas as pd

from publishing import urls
from publishing.exports.dictionary import TABLES, Column
from publishing.files.output import SiteFolder, compact_json
from publishing.files.spreadsheet import defuse_formulas
from publishing.language import LANGUAGES, Language, subject_of
from publishing.releases.credits import credits_for
from publishing.releases.release import ReleaseView

PACKAGE = "datapackage.json"
_MEDIA_TYPES = {"csv": "text/csv", "parquet": "application/vnd.apache.parquet", "geojson": "application/geo+json"}


@dataclass(frozen=True)
class Download:
    """A published table. `file` is its name, and `parts` the name and size of each file that it was written as."""

    file: str
    table: str
    columns: list[Column]
    parts: list[tuple[str, int]]


def as_csv(table: pd.DataFrame) -> bytes:
    """A table as CSV for spreadsheets. Without the byte order mark, Excel would garble Japanese."""
    defuse_formulas(table).to_csv(buffer := BytesIO(), index=False, lineterminator="\r\n", encoding="utf-8-sig")
    return buffer.getvalue()


def _as_parquet(table: pd.DataFrame) -> bytes:
    return table.to_parquet(index=False, compression="zstd")


def _pieces(rows: Any, encode: Callable[[Any], bytes], most: int | None) -> list[bytes]:
    content = encode(rows)
    if most is None or len(content) <= most or len(rows) < 2:
        return [content]
    # Rows differ in length, and the margin saves cutting a piece again.
    step = math.ceil(len(rows) / math.ceil(1.1 * len(content) / most))
    return [piece for at in range(0, len(rows), step) for piece in _pieces(rows[at : at + step], encode, most)]


def write_rows(
    rows: Any, encode: Callable[[Any], bytes], index_name: str, file: str, output: SiteFolder
) -> list[tuple[str, int]]:
    """Write rows as one file, or as NAME-1, NAME-2 and so on if that is too large. Returns each name and size."""
    pieces, (stem, _, suffix) = _pieces(rows, encode, output.max_bytes), file.rpartition(".")
    names = [file] if len(pieces) == 1 else [f"{stem}-{number}.{suffix}" for number in range(1, len(pieces) + 1)]
    for name, piece in zip(names, pieces, strict=True):
        output.write(urls.data(index_name, name), piece)
    return list(zip(names, map(len, pieces), strict=True))


def columns_of(table: str, names: Iterable[str], release: ReleaseView) -> list[Column]:
    """The dictionary's columns among `names`. A combined index describes `n_obs` in its own way."""
    columns = TABLES[table].among(names)
    if release.counts_by_period:
        return columns
    return [one._replace(phrase="n_obs_combined") if one.phrase == "n_obs" else one for one in columns]


def write_table(frame: pd.DataFrame, table: str, file: str, release: ReleaseView, output: SiteFolder) -> Download:
    """Write the columns that the dictionary lists for `table`, as CSV or Parquet."""
    columns, encode = columns_of(table, frame, release), as_csv if file.endswith(".csv") else _as_parquet
    public = frame[[column.name for column in columns]]
    return Download(file, table, columns, write_rows(public, encode, release.name, file, output))


def _name(text: str) -> str:
    return re.sub(r"[^a-z0-9._-]", "_", text.lower())


def resources(download: Download, japanese: Language, english: Language) -> Iterable[dict[str, object]]:
    fields = [
        {"name": column.name, "type": column.type}
        | {"description": column.description(english), "description_ja": column.description(japanese)}
        for column in download.columns
    ]
    suffix = download.file.rpartition(".")[2]
    schema = {"fields": fields, "primaryKey": TABLES[download.table].key}
    for path, size in download.parts:
        resource = {
            "name": _name(path),
            "path": path,
            "format": suffix,
            "mediatype": _MEDIA_TYPES[suffix],
            "bytes": size,
        }
        # GeoJSON is no table, so a validator must not take its features' properties for a schema.
        yield (
            resource
            | {"properties" if suffix == "geojson" else "schema": schema}
            | ({"encoding": "utf-8"} if suffix == "csv" else {})
        )


def write_package(release: ReleaseView, downloads: Sequence[Download], output: SiteFolder) -> None:
    manifest = release.manifest
    japanese, english = (Language(code, subject_of(manifest)) for code in LANGUAGES)
    caveats = [english.say("site.simulated") if manifest.simulated else "", manifest.caveat]
    package = {
        "name": _name(release.name),
        "title": f"{english.name(release.market)}: {english.index_title(manifest)}",
        "description": " ".join(filter(None, [english.say("site.disclaimer"), *caveats])),
        "version": manifest.release_id,
        "sources": [
            {"title": english.say(f"credits.{credit.key}", names=credit.names)}
            | ({"path": credit.url} if credit.url else {})
            for credit in credits_for(release)
        ],
        "resources": [resource for download in downloads for resource in resources(download, japanese, english)],
    }
    output.write(urls.data(release.name, PACKAGE), compact_json(package))
