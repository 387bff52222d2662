"""Every prefecture that has real sales and boundaries, from files to one site. It takes two hours."""

import os
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from benchmarks._harness import Cost, measure, table
from benchmarks._markets import STATIONS, prefecture, prefecture_codes, run_chome
from benchmarks._official_japan import beside_official
from benchmarks._phone import visit
from chome import pipeline
from chome.home import Home
from chome.index.outputs import DIAGNOSTICS
from chome.jobs import Job
from chome.release_catalogue import list_releases

SETTINGS = """[index]
since = "2020-01-01"
evaluate = false
"""
FIVE = ("37", "47", "31", "09", "40")
"""From 897 areas to 7,559."""

REPUBLISHED = "37-house-transaction"


def _timed(home: Path, command: str, *arguments: object) -> Cost:
    with measure() as cost:
        succeeded = run_chome(home, command, *arguments)
    if not succeeded:
        raise RuntimeError(f'"chome {command}" failed, so its time is no result. Its messages above give the cause.')
    return cost


def _run(home: Path, codes: Sequence[str], types: Sequence[str]) -> Cost:
    return _timed(home, "run", *(f"--index={code}-{kind}-transaction" for code in codes for kind in types))


def load_and_run(home: Path, codes: Sequence[str], types: Sequence[str]) -> tuple[Cost, Cost]:
    home.mkdir(exist_ok=True)
    (home / "chome.toml").write_text(SETTINGS)
    loading = _timed(home, "load", *(file for code in codes for file in prefecture(code)), STATIONS)
    return loading, _run(home, codes, types)


def spent(cost: Cost) -> str:
    return f"{cost.wall_s / 60:.0f} min ({cost.cpu_s / 60:.0f} of CPU), {cost.peak_mb / 1024:.1f} GB"


def released(home: Home, n_wanted: int) -> str:
    fits = pd.DataFrame([DIAGNOSTICS.read(release.path) for release in list_releases(home)])
    draws = fits["draws"].agg(["min", "median", "max"])
    fell_back = fits["fallbacks"].map(lambda notes: any(not note.startswith("step_rho") for note in notes))
    return (
        f"{len(fits)} of {n_wanted}, from {fits['n_prices'].sum():,} prices. Draws a chain: {draws['min']:.0f} to "
        f"{draws['max']:,.0f}, median {draws['median']:.0f}. Fell back: {fell_back.sum()}"
    )


def _kind_of_file(address: str) -> str:
    if address.endswith(".html"):
        return "pages"
    is_download = address.endswith((".csv", ".parquet", ".geojson", ".json")) and "/.parts/" not in address
    return "downloads" if is_download else "other"


def weight(home: Home) -> str:
    """A file with two names counts once."""
    sizes, seen, n_areas = Counter[str](), set(), home.store.markets()["areas"].sum()
    for folder, _, names in os.walk(home.site):
        for address in (f"{folder}/{name}" for name in names):
            if (found := Path(address).stat()).st_ino not in seen:
                seen.add(found.st_ino)
                sizes[_kind_of_file(address)] += found.st_size
    parts = ", ".join(f"{kind} {size / n_areas / 1e3:.1f}" for kind, size in sizes.most_common())
    return f"{sizes.total() / 1e9:.1f} GB, or {sizes.total() / n_areas / 1e3:.1f} kB an area ({parts})"


def _seconds(home: Home, *arguments: str) -> str:
    return f"{_timed(home.path, *arguments).wall_s:.0f} s"


def again(home: Home, codes: Sequence[str]) -> dict[str, str]:
    figures = {"The next run, with nothing new": f"{_run(home.path, codes, ['house']).wall_s:.0f} s"}
    with measure() as fitting:
        pipeline.build_and_release(home, Job(REPUBLISHED, seed=1))
    figures["Building Kagawa's index again"] = f"{fitting.wall_s:.0f} s"
    figures["Then publishing, for the second time"] = _seconds(home, "publish")
    figures["Publishing one market, from the third time on"] = _seconds(home, "rollback", "--index", REPUBLISHED)
    return figures


def other_types(folder: Path, n_areas: int) -> tuple[dict[str, str], float]:
    """Also the seconds that they would take in `n_areas`."""
    cost, home = load_and_run(folder, FIVE, ["condo", "land"])[1], Home(folder)
    own_areas = home.store.markets()["areas"].sum()
    figures = {f"Flats and land in five prefectures, with {own_areas:,} areas": spent(cost)}
    return figures | {"Released of those": released(home, 2 * len(FIVE))}, cost.wall_s * n_areas / own_areas


def run() -> str:
    with tempfile.TemporaryDirectory() as scratch:
        loading, running = load_and_run(folder := Path(scratch, "houses"), codes := prefecture_codes(), ["house"])
        home = Home(folder)
        n_areas, official = home.store.markets()["areas"].sum(), beside_official(home)
        figures = {
            f"Loading {len(codes)} prefectures, with {n_areas:,} areas": spent(loading),
            "Their houses, to the site": spent(running),
            "Released": released(home, len(codes)),
            "The site": weight(home),
        }
        figures |= visit(home.site) | again(home, codes)
        others, seconds = other_types(Path(scratch, "others"), n_areas)
    hours = (loading.wall_s + running.wall_s + seconds) / 3600
    figures |= others | {f"All three types in {len(codes)} prefectures, scaled by areas": f"{hours:.1f} hours"}
    return f"{table([{'Measure': name, 'Result': figure} for name, figure in figures.items()])}\n\n{official}"
