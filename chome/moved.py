"""Keeps the module paths of release 0.1.0 importable. Each offers the names of the modules that took its place."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def _each(old: str, new: str, names: str) -> dict[str, str]:
    return {old.format(name): new.format(name) for name in names.split()}


MOVED = {
    **dict.fromkeys(("crawling", "indexing", "loading", "stages"), ""),
    **_each("crawling.{}", "ingest.{}", "feeds journals recording reparsing saved_pages worker"),
    **_each("indexing.{}", "index.{}", "defaults draws evaluation inputs splits stored_model tables valuation"),
    **_each("loading.{}", "ingest.{}", "account codes contents storing"),
    **_each("settings.{}", "settings.ingest", "fetch load sources"),
    **_each("settings.{}", "settings.models", "geography imputation index land rail spillover"),
    **_each("spillovers.{}", "own_tables.spillover", "own_table report"),
    **_each("stages.{}", "ingest.{}", "crawl fetch geocode load"),
    **_each("stages.{}", "market.{}", "activity weights"),
    **_each("stages.{}", "pipeline.{}", "catalogue check release"),
    **_each("store.{}", "store.repeats", "appraisals sales"),
    "crawling.history": "market.history",
    "exports": "releases.exports ingest.columns",
    "formulas": "own_tables.formula user_table",
    "formulas.design": "own_tables.formula",
    "formulas.names": "own_tables.names",
    "formulas.table": "user_table",
    "imputing.places": "imputing.homes",
    "indexing.attributes": "market.attributes",
    "indexing.options": "index.defaults",
    "land.cache": "land.models cache",
    "releases.objections": "releases.checks",
    "releases.shelf": "release_catalogue",
    "shelf": "release_catalogue",
    "index.companion_fits": "index.auxiliary_fits",
    "index.companions": "index.auxiliaries",
    "index.stored_companions": "index.stored_auxiliaries",
    "settings.errors": "settings.section",
    "stages.estimate": "index.estimate",
    "stages.evaluate": "index.evaluate index.evaluation",
    "stages.impute": "imputing.stage",
    "stages.land_prices": "land.stage",
    "stages.publish": "releases.publish",
    "stages.rail": "market.rail market.railway",
    "stages.select": "market.select market.usable screening.stage",
    "stages.spillover": "spillovers.stage",
    "stages.stations": "stations.stage",
    "stamps": "pipeline.stamps fingerprints",
    "stations.own_table": "own_tables.small_area",
    "stations.periods": "own_tables.periods",
    **_each("stations.{}", "stations.model", "attributes pooling surroundings"),
    "stations.report": "own_tables.small_area_report",
    "status": "pipeline.status",
}


class _OldPaths(Loader):
    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        package, _dot, inner = name.partition(".")
        return ModuleSpec(name, self, is_package=True) if package == "chome" and inner in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        for new in MOVED[module.__name__.removeprefix("chome.")].split():
            names = vars(import_module(f"chome.{new}"))
            vars(module).update({name: value for name, value in names.items() if not name.startswith("__")})


# First, because an upgraded checkout keeps the old folders for as long as they hold compiled files.
sys.meta_path.insert(0, _OldPaths())


def on_first_use(**modules: str) -> Callable[[str], Any]:
    """A package's `__getattr__`, so that importing it does not wait for the numerical libraries behind its names."""

    def find(name: str) -> Any:
        if name not in modules:
            raise AttributeError(name)
        return getattr(import_module(f"chome.{modules[name]}"), name)

    return find
