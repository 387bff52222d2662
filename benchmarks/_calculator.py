"""`python -m benchmarks._calculator HOME...`: each home's published calculator, in Chromium, against `chome value`."""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Page, sync_playwright

from benchmarks._harness import table
from chome.home import Home
from chome.jobs import Job
from chome.shelf import Release, current_releases

HOMES_AN_INDEX = 30
_FIGURES = {"price_yen": "yen", "lower_yen": "lowerYen", "upper_yen": "upperYen"}


def _homes(page: Page, home: Home, release: Release) -> pd.DataFrame:
    """Random areas, and attributes from end to end of what the page accepts, with what the page says of each."""
    rng, found = np.random.default_rng(0), []
    areas = pd.read_parquet(release.path / "areas.parquet").query("households > 0")
    page.goto((home.site / "index.html").as_uri())
    page.evaluate("chome.receive = (value) => (window.model = value)")
    page.add_script_tag(url=f"data/{release.index}/homes.js")
    nodes = page.evaluate("Object.fromEntries(Object.keys(model.usual).map((name) => [name, model.nodes[name]]))")
    day = pd.Period(release.manifest["periods"][-1]).start_time
    for area in areas.sample(frac=1, random_state=0).itertuples():
        stated = {name: round(np.quantile(at, rng.random()), 2 if "m2" in name else None) for name, at in nodes.items()}
        if "age_years" in stated:
            stated["built_year"] = day.year - stated.pop("age_years")
        state = "&".join(f"{name}={value}" for name, value in stated.items())
        page.goto(f"{(home.site / 'areas' / area.area_code / f'{release.index}.html').as_uri()}#{state}")
        if shown := page.locator("#own-home output").evaluate("(output) => ({ ...output.dataset })"):
            address = f"{area.prefecture}{area.municipality}{area.area_name}"
            figures = {f"page_{name}": float(shown[key]) for name, key in _FIGURES.items()}
            found.append({"address": address, "date": day.date(), **stated, **figures, "page_area": area.area_code})
        if len(found) == HOMES_AN_INDEX:
            break
    job = Job(release.index)
    return pd.DataFrame(found).assign(kind=job.kinds[0], property_type=job.property_type)


def _gaps_pct(home: Home, homes: pd.DataFrame, *options: str) -> pd.DataFrame:
    """Of the homes whose address leads back to the page's own area."""
    with tempfile.TemporaryDirectory() as folder:
        homes.filter(regex="^(?!page_)").to_csv(path := Path(folder) / "homes.csv", index=False)
        command = [sys.executable, "-m", "chome", "--home", str(home.path), "value", str(path), *options]
        valued = pd.read_csv(io.BytesIO(subprocess.check_output(command)), dtype={"area_code": str})
    gaps = pd.DataFrame({name: 100 * (homes[f"page_{name}"] / valued[name] - 1).abs() for name in _FIGURES})
    return gaps[valued["area_code"] == homes["page_area"]]


def compare(page: Page, home: Home, release: Release) -> dict[str, object]:
    homes = _homes(page, home, release)
    typical, plain = _gaps_pct(home, homes, "--typical"), _gaps_pct(home, homes)
    gaps = {
        "Price, `--typical`": typical["price_yen"],
        "Ends of the range, `--typical`": typical[["lower_yen", "upper_yen"]].max(axis=1),
        "Price, without it": plain["price_yen"],
    }
    figures = {name: f"{gap.median():.2f}%, at most {gap.max(skipna=False):.2f}%" for name, gap in gaps.items()}
    return {"Index": f"`{release.index}`", "Homes": len(typical), **figures}


if __name__ == "__main__":
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=shutil.which("chromium")) as browser,
    ):
        tab, homes = browser.new_page(), [Home(Path(path).resolve()) for path in sys.argv[1:]]
        print(table([compare(tab, home, one) for home in homes for one in current_releases(home).values()]))
