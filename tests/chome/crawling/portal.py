"""A loopback site whose every answer a test can script."""

import json
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from chome.demo.portal import LIST_PATH, result_card, result_page
from chome.home import Home
from chome.ingest.crawl import make_order
from chome.ingest.journals import new_journal
from chome.ingest.recording import record
from chome.ingest.worker import run_spiders
from chome.jobs import today

HOME = {
    "address": "架空県汐見市港区本町１",
    "line": "汐見本線",
    "station": "汐見",
    "walk_min": 7,
    "bus_min": float("nan"),
    "floor_m2": 90.5,
    "layout": "3LDK",
    "built_year": 2001,
    "built_month": 4,
}


@dataclass
class Answer:
    """`body` may be an iterable of bytes, which is sent with no Content-Length."""

    body: object = ""
    status: int = 200
    headers: dict = field(default_factory=dict)


@dataclass
class Site:
    """`pages` maps a path to an answer, a function that gives one, or a list whose last answer then repeats."""

    origin: str
    pages: dict = field(default_factory=dict)
    requests: list = field(default_factory=list)
    times: list = field(default_factory=list)
    agents: set = field(default_factory=set)

    def answer(self, path):
        found = self.pages.get(path, Answer(status=404))
        if isinstance(found, list):
            found = found.pop(0) if len(found) > 1 else found[0]
        found = found() if callable(found) else found
        return found if isinstance(found, Answer) else Answer(found)

    def show(self, ids, per_page=10, **changes):
        """Serve these listings as a SUUMO result list."""
        ids = list(ids)
        for number in range(1, max(-(-len(ids) // per_page), 1) + 1):
            self.pages[page_path(number)] = list_page(ids, number, per_page, **changes)


def page_path(number):
    return LIST_PATH + (f"?page={number}" if number > 1 else "")


def list_page(ids, number, per_page=10, **changes):
    shown = ids[(number - 1) * per_page : number * per_page]
    homes = [HOME | {"source_id": str(n), "price_yen": 1e7 + n * 1e4, "land_m2": 100 + n} | changes for n in shown]
    return result_page([result_card(home) for home in homes], len(ids), number, number * per_page < len(ids))


@contextmanager
def serve(host="127.0.0.1"):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            site.requests.append(self.path)
            site.times.append(time.monotonic())
            site.agents.add(self.headers["User-Agent"])
            answer = site.answer(self.path)
            body = answer.body.encode() if isinstance(answer.body, str) else answer.body
            length = {"Content-Length": len(body)} if isinstance(body, bytes) else {}
            with suppress(ConnectionError):
                self.send_response(answer.status)
                for name, value in ({"Content-Type": "text/html"} | length | answer.headers).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.writelines([body] if length else body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer((host, 0), Handler) as server:
        site = Site(f"http://{host}:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield site
        finally:
            server.shutdown()


def crawl_together(folder):
    """Crawl every source in one spider process, which is most of a small crawl's cost."""
    home = Home(folder)
    paths = {name: new_journal(home, make_order(name, given, today())) for name, given in home.settings.sources.items()}
    error = run_spiders(list(paths.values()), "Crawling")
    return {name: record(home, path, error) for name, path in paths.items()}


def configure(home, site, name="portal", **settings):
    """Add a source to the home's settings. A setting given as None is left out."""
    usual = {"spider": "suumo", "start_urls": [site.origin + LIST_PATH], "permission": True, "delay_s": 0}
    usual |= {"details": False}
    chosen = usual | {"contact": "operator@example.org"} | settings
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in chosen.items() if value is not None]
    home.mkdir(exist_ok=True)
    with (home / "chome.toml").open("a", encoding="utf-8") as file:
        file.writelines([f"[sources.{name}]\n", *lines])
