"""The national front page on a slow phone, and the time to build what lies above the markets."""

import gzip
import io
import shutil
import tempfile
import time
from collections.abc import Callable
from http.server import SimpleHTTPRequestHandler
from pathlib import Path

import geopandas as gpd
from playwright.sync_api import Page, sync_playwright

from benchmarks._harness import DATA, measure, table
from chome.home import Home
from chome.ingest.load import load
from publishing import build_site
from publishing.output import SiteFolder
from publishing.places import name_places
from publishing.search_names import write_market_names, write_search
from tests.publishing.browser import SCREENS, serving, visiting
from tests.publishing.country import add_draws
from tests.publishing.simulated import QUARTERS, write_release

_SLOW_4G = {"offline": False, "latency": 150, "downloadThroughput": 200_000, "uploadThroughput": 94_000}
_SLOWER_CPU = 4


class _Gzipping(SimpleHTTPRequestHandler):
    sent = 0

    def send_head(self) -> io.BytesIO:
        path = self.translate_path(self.path)
        body = gzip.compress(Path(path).read_bytes(), 6)
        self.send_response(200)
        self.send_header("Content-Type", self.guess_type(path))
        self.send_header("Content-Encoding", "gzip")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        _Gzipping.sent += len(body)
        return io.BytesIO(body)

    def log_message(self, *_: object) -> None:
        pass


def _by_municipality(areas: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """One area for each. The top of the site draws nothing smaller, and every area's page would take half an hour."""
    areas = areas.set_geometry(areas.make_valid(method="structure", keep_collapsed=False))
    sums = dict.fromkeys(areas.columns.drop(["geometry", "municipality_code"]), "first") | {"households": "sum"}
    return areas.dissolve("municipality_code", sums, as_index=False)


def build(folder: Path) -> dict[str, str]:
    """Leaves in `site` a site with the real outlines and names of every prefecture that has boundaries."""
    home, names, releases, n_areas = Home(folder / "home"), SiteFolder(folder / "names"), [], 0
    files = sorted(DATA.glob("japan/areas*/*.zip"), key=lambda path: path.name)
    load(home, files, quiet=True)
    for code in (codes := [file.stem for file in files]):
        areas = home.store.areas(code)
        n_areas += len(areas)
        places = name_places(areas, code, areas["prefecture"].iloc[0])
        write_market_names(code, {f"{code}-house-transaction": places.values()}, names)
        release = write_release(folder, _by_municipality(areas), QUARTERS[-24:], int(code), market_code=code)
        releases.append(add_draws(release, 200))
    build_site(releases, folder / "first")
    with measure() as top:
        build_site(releases, folder / "site", previous=folder / "first")
    with measure() as search:
        write_search(codes, names)
    shutil.rmtree(folder / "site/data/search")
    shutil.copytree(folder / "names", folder / "site", dirs_exist_ok=True)
    return {
        f"The national pages of {len(codes)} prefectures, at each publishing": f"{top.cpu_s:.0f} s CPU",
        f"Shards of {n_areas:,} areas' names, when any name changes": f"{search.cpu_s:.0f} s CPU",
    }


def _timed(page: Page, act: Callable[[], object], sign: str) -> str:
    started, _Gzipping.sent = time.perf_counter(), 0
    act()
    page.wait_for_selector(sign)
    return f"{time.perf_counter() - started:.1f} s, {_Gzipping.sent / 1e3:.0f} kB"


def visit(site: Path) -> dict[str, str]:
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=shutil.which("chromium")) as browser,
        serving(site, _Gzipping) as root,
        visiting(browser, root, **SCREENS["phone"]) as page,
    ):
        tools = page.context.new_cdp_session(page)
        tools.send("Network.enable")
        tools.send("Network.emulateNetworkConditions", _SLOW_4G)
        tools.send("Emulation.setCPUThrottlingRate", {"rate": _SLOWER_CPU})
        figures = {"Front page until the map is usable": _timed(page, lambda: page.goto("index.html"), "#card p")}
        for text, found in {"鳥取市": "鳥取市鳥取県", "奥沢7丁目": "丁目東京都世田谷区"}.items():
            first = f"#found li:first-child:has-text('{found}')"
            figures[f"Then finding {text}"] = _timed(page, lambda text=text: page.fill("#search", text), first)
        zoomed = "index.html#at=35.4,134,200&place=municipalities/31201"
        figures["Then the map of municipalities"] = _timed(page, lambda: page.goto(zoomed), "#card h2")
    return figures


def run() -> str:
    with tempfile.TemporaryDirectory() as scratch:
        figures = build(Path(scratch)) | visit(Path(scratch) / "site")
    return table([{"Measure": name, "Result": figure} for name, figure in figures.items()])
