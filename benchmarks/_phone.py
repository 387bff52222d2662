"""The national front page on a slow phone."""

import gzip
import io
import shutil
import time
from collections.abc import Callable
from http.server import SimpleHTTPRequestHandler
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from tests.publishing.browser import SCREENS, serving, visiting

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
