"""Keeps the paths importable that this package's modules had while they lay in one folder."""

import sys
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "addresses": "urls",
    "borders": "releases.borders",
    "browser_data": "exports.browser_data",
    "bundles": "render.bundles",
    "charts": "graphics.charts",
    "combined": "releases.combined",
    "covers": "releases.summary",
    "credits": "releases.credits",
    "downloads": "exports.downloads",
    "drawings": "render.svg",
    "evidence": "releases.evidence",
    "history": "exports.vintages",
    "layers": "graphics.layers",
    "ledger": "files.cache",
    "lettering": "geometry.labels",
    "links": "render.links",
    "manifest": "releases.manifest",
    "maps": "graphics.maps",
    "market_part": "build.market",
    "network": "releases.network",
    "output": "files.output",
    "pages": "render.pages",
    "places": "releases.places",
    "pricing": "releases.pricing",
    "processes": "files.parallel",
    "readings": "releases.places",
    "release": "releases.release",
    "scales": "geometry.scales",
    "search_names": "exports.search",
    "shapes": "geometry.shapes",
    "site": "build.site",
    "spreadsheet": "files.spreadsheet",
    "syndication": "render.feeds",
    "table_rows": "render.table_rows",
    "tables": "releases.tables",
    "tracks": "geometry.tracks",
}


class _OldPaths(Loader):
    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        package, _dot, inner = name.partition(".")
        return ModuleSpec(name, self) if package == "publishing" and inner in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(f"publishing.{MOVED[module.__name__.partition('.')[2]]}")


sys.meta_path.append(_OldPaths())
