"""Records what a release offers and stores. Run it once for each release, with that release installed:

    python tests/released/record.py tests/released/VERSION /tmp/simulated-home

The home is the demo's simulated city, made small, with enough simulated sales for trees and a combined index.
What is recorded is never edited afterwards.
"""

import contextlib
import importlib
import inspect
import io
import json
import pkgutil
import shutil
import sys
import tarfile
from enum import EnumType
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd
import typer.main

from chome import pipeline
from chome.cli import build_app, main
from chome.demo import INDEX, build_city, prepare, simulate_market
from chome.demo.tour import SEED
from chome.home import Home
from chome.ingest.load import load
from chome.settings import Settings

PACKAGES = ("chome", "crawlers", "estimation", "geography", "publishing")
AREAS, COMBINED = 20, "99-house-combined"
HOMES_TO_VALUE, SALES_TO_VALUE, SALES = "to_value.csv", "sales_to_value.csv", "simulated_sales.csv"
QUESTIONS = [
    *(f"export {table}" for table in ("observations", "properties", "rejects", "index", "changes", "revisions")),
    *(f"export weights --index {INDEX}", "export stations", "releases", "history", "history --listings"),
    *(f"value {HOMES_TO_VALUE} --index {INDEX}", f"value {SALES_TO_VALUE}"),
    *("geocode addresses.txt", "land-price places.csv"),
]


def modules():
    for package in map(importlib.import_module, PACKAGES):
        yield package
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not found.name.endswith("__main__"):
                yield importlib.import_module(found.name)


def arguments(function):
    """Name, kind and whether it is required, for each parameter. None for what cannot be called."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        f"{one.name} {one.kind.name} {'required' if one.default is one.empty else 'optional'}" for one in parameters
    ]


def public_names():
    """Each `__all__`, with the classes' own members, and the functions and classes that run the stages."""
    found = {}
    for module in modules():
        names = getattr(module, "__all__", [])
        if module.__name__.startswith(("chome.stages.", "chome.jobs", "chome.errors", "chome.home", "chome.cli")):
            own = (name for name, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__)
            names = [name for name in own if not name.startswith("_") and name != "Stage"]
        for name in names:
            value = getattr(module, name)
            found[f"{module.__name__}:{name}"] = arguments(value)
            for base in value.__mro__ if inspect.isclass(value) else ():
                if base.__module__.partition(".")[0] in PACKAGES:
                    for member in (member for member in vars(base) if not member.startswith(("_", "model_"))):
                        found[f"{module.__name__}:{name}.{member}"] = arguments(getattr(value, member, None))
    return found


def choices(kind):
    if get_origin(kind) is Literal:
        return list(get_args(kind))
    return list(kind) if isinstance(kind, EnumType) else [one for inner in get_args(kind) for one in choices(inner)]


def commands():
    """Each flag, or an argument's place, with whether it is required and its choices."""
    app = typer.main.get_command(build_app())
    return {
        name: {
            flag: {"required": one.required, "choices": choices(get_type_hints(command.callback)[one.name])}
            for place, one in enumerate(sorted(command.params, key=lambda one: one.opts[0][0] == "-"))
            for flag in (one.opts + one.secondary_opts if one.opts[0][0] == "-" else [f"argument {place}"])
        }
        for name, command in {"": app, **app.commands}.items()
    }


def settings():
    schema = Settings.model_json_schema()

    def keys(table, prefix):
        table = schema["$defs"][table["$ref"].rpartition("/")[2]] if "$ref" in table else table
        for name, inner in table.get("properties", {}).items():
            yield prefix + name
            yield from keys(inner, f"{prefix}{name}.")
        for inner in [table.get("additionalProperties"), *table.get("patternProperties", {}).values()]:
            if isinstance(inner, dict):
                yield from keys(inner, f"{prefix}NAME.")

    return sorted(keys(schema, ""))


def ask(home, question):
    with contextlib.chdir(home), contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            main(["--home", str(home), *question.split()])
        except SystemExit as stop:
            assert not stop.code, question
    return printed.getvalue()


def fields(folder):
    """Each file's columns, or a JSON file's keys."""
    read = {".parquet": pd.read_parquet, ".json": lambda path: json.loads(path.read_bytes())}
    return {path.name: list(read.get(path.suffix, lambda _: [])(path)) for path in sorted(folder.iterdir())}


def pages(site):
    addresses = (str(path.relative_to(site)) for path in site.rglob("*") if path.is_file())
    return sorted(address for address in addresses if not address.startswith("."))


def simulated_sales():
    """In the ministry's layout. Large old houses sell cheaply in one zone only, which splines miss and trees find."""
    rng = np.random.default_rng(SEED)
    city = build_city(rng, AREAS)
    homes = simulate_market(city, rng, 36, 165).sightings.drop_duplicates("home").query("month < 33")
    areas = city.areas.iloc[homes["area"]].set_axis(homes.index)
    zones = rng.choice(["第１種住居地域", "商業地域", "市街化区域及び市街化調整区域外の都市計画区域"], len(homes))
    is_cheap = (zones == "商業地域") & (homes["built_year"] < 2000) & (homes["floor_m2"] > 85)
    columns = {
        **{"種類": "宅地(土地と建物)", "価格情報区分": "不動産取引価格情報"},
        "市区町村コード": areas["KEY_CODE"].str[:5],
        **{"都道府県名": areas["PREF_NAME"], "市区町村名": areas["CITY_NAME"], "地区名": areas["S_NAME"].str[:-3]},
        "取引価格（総額）": (homes["price_yen"] * np.where(is_cheap, 0.6, 0.92)).round(-5).astype(int),
        "面積（㎡）": (5 * (homes["land_m2"] / 5).round()).astype(int),
        "延床面積（㎡）": (5 * (homes["floor_m2"] / 5).round()).astype(int),
        "建築年": homes["built_year"].map("{:.0f}年".format, na_action="ignore"),
        "都市計画": zones,
        "取引時期": homes["date"].dt.to_period("Q").dt.strftime("%Y年第%q四半期"),
    }
    return pd.DataFrame(columns)


def record(target, path):
    home, market = prepare(path, areas=AREAS, months=14, homes_per_month=25)
    sales = simulated_sales()
    sales.to_csv(path / SALES, index=False)
    sales.iloc[::200].to_csv(path / SALES_TO_VALUE, index=False)
    load(home, [path / SALES])
    with (path / "chome.toml").open("a") as file:
        file.write('[index]\nvarying = []\n[imputation]\ndraws = 4\n[site]\nbase_url = "https://example.org/"\n')
    for day in (market.days + pd.offsets.MonthEnd()).date[-2:]:
        (release,) = pipeline.run(Home(path), [INDEX], day)
    (combined,) = pipeline.run(Home(path), [COMBINED], day)
    assert (combined.path / "trees.npz").exists()
    listings = pd.read_csv(path / "simulated" / "listings.csv", dtype=str).iloc[::40]
    listings.to_csv(path / HOMES_TO_VALUE, index=False)
    listings["address"].to_csv(path / "addresses.txt", index=False, header=False)
    listings[["address", "date"]].to_csv(path / "places.csv", index=False)
    (path / "answers").mkdir()
    for question in [*QUESTIONS, "status"]:
        (path / "answers" / question).write_text(ask(path, question), encoding="utf-8")

    surface = {
        "modules": [module.__name__ for module in modules() if module.__name__.startswith(("chome", "publishing"))],
        "names": public_names(),
        "commands": commands(),
        "settings": settings(),
        "release": fields(release.path),
        "combined": fields(combined.path),
        "pages": [page for page in pages(home.site) if not page.startswith("assets/")],
    }
    target.mkdir(exist_ok=True)
    for part, content in surface.items():
        items = content.items() if isinstance(content, dict) else ([item] for item in content)
        lines = ",\n".join(": ".join(json.dumps(one, ensure_ascii=False) for one in item) for item in items)
        ends = "{}" if isinstance(content, dict) else "[]"
        (target / f"{part}.json").write_text(f"{ends[0]}\n{lines}\n{ends[1]}\n", encoding="utf-8")
    for name in ("work", "site", "locks", "simulated"):
        shutil.rmtree(path / name)
    with tarfile.open(target / "home.tar.xz", "w:xz") as archive:
        archive.add(path, "home")


if __name__ == "__main__":
    record(*map(Path, sys.argv[1:]))
