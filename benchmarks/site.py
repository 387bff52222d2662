"""The time to build a site for Tokyo's 23 wards, and the weight of its pages."""

import gzip
import tempfile
from pathlib import Path

import geopandas as gpd

from benchmarks._harness import DATA, measure, table
from chome.home import Home
from chome.ingest.load import load
from publishing import build_site
from tests.publishing.extras import add_extras
from tests.publishing.priced import add_model, pricer
from tests.publishing.simulated import QUARTERS, write_release

_INDEX = "13-house-transaction"
# All that the front page requests before its map can be used.
_FRONT = (
    "index.html",
    "assets/site.css",
    "assets/site.ja.js",
    "assets/icon.svg",
    f"data/{_INDEX}/map.js",
    f"data/{_INDEX}/map/price.js",
)


def _tokyo(folder: Path) -> gpd.GeoDataFrame:
    home = Home(folder)
    load(home, [DATA / "boundaries" / "tokyo23.geojson"], quiet=True)
    return home.store.areas()


def _gzipped_kb(site: Path, *addresses: str) -> str:
    return f"{sum(len(gzip.compress((site / address).read_bytes(), 6)) for address in addresses) / 1e3:,.0f} kB"


def _on_disk(site: Path, n_areas: int) -> str:
    files = [path.stat() for path in site.rglob("*") if path.is_file()]
    once, each = sum({file.st_ino: file.st_size for file in files}.values()), sum(file.st_size for file in files)
    return f"{once / n_areas / 1e3:.1f} kB ({each / n_areas / 1e3:.1f} kB without hard links); {len(files):,} files"


def run() -> str:
    """The boundaries are real. The figures are simulated, since a fit would take far longer than the build."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, site = Path(scratch), Path(scratch) / "site"
        areas = _tokyo(folder / "home")
        release = add_extras(write_release(folder, areas, QUARTERS[:22], market_code="13"))
        add_model(release)
        with measure() as cost:
            build_site([release], site, pricer=pricer)
        with measure() as again:
            build_site([release], folder / "again", pricer=pricer, previous=site)
        with measure() as packing:
            build_site([release], compact := folder / "compact", pricer=pricer, compact=True)
        bundles = [path.stat().st_size for path in compact.glob(f"data/{_INDEX}/areas/*.bin")]
        pages = [path.stat().st_size for path in site.glob(f"**/areas/*/{_INDEX}.html")]
        figures = {
            f"Build of {len(areas):,} areas": f"{cost.cpu_s:.0f} s CPU, {cost.wall_s:.0f} s wall",
            "Peak memory": f"{cost.peak_mb:,.0f} MB",
            "The same market linked from an earlier site": f"{again.cpu_s:.1f} s CPU",
            "The same market, compact": f"{packing.cpu_s:.0f} s CPU",
            "Size for each area": _on_disk(site, len(areas)),
            "Size for each area, compact": _on_disk(compact, len(areas)),
            "Largest bundle of area pages": f"{max(bundles) / 1e3:.0f} kB",
            "Largest area page, not compressed": f"{max(pages) / 1e3:.1f} kB",
            "Front page until the map is usable, gzipped": _gzipped_kb(site, *_FRONT),
            "The calculator's curves, loaded once, gzipped": _gzipped_kb(site, f"data/{_INDEX}/homes.js"),
            "The budget search, loaded on first use, gzipped": _gzipped_kb(site, f"data/{_INDEX}/budget.js"),
            "Names for search, loaded on first use, gzipped": _gzipped_kb(site, "data/search.js"),
        }
    return table([{"Measure": name, "Result": figure} for name, figure in figures.items()])
