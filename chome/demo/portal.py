"""A property portal on loopback. Its result lists have the markup that the SUUMO spider reads."""

import math
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

import pandas as pd

CARDS_PER_PAGE = 100
LIST_PATH = "/chukoikkodate/kaku/sc_shiomi/"
ROBOTS = "User-agent: *\nDisallow: /*/inquiry/\n"
_LIST = re.compile(rf"/(?P<day>[0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}){LIST_PATH}(?:\?page=(?P<page>[1-9][0-9]{{0,5}}))?")


@dataclass(frozen=True)
class Portal:
    origin: str

    def list_url(self, day: date) -> str:
        """The first page of the houses that were for sale on that day."""
        return f"{self.origin}/{day:%Y-%m-%d}{LIST_PATH}"


@contextmanager
def serve_portal(sightings: pd.DataFrame) -> Iterator[Portal]:
    """Serve a market's sightings on a free port until the block ends."""
    by_day = {f"{day:%Y-%m-%d}": rows for day, rows in sightings.groupby("date")}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            asked = _LIST.fullmatch(self.path)
            if self.path == "/robots.txt":
                self._send(ROBOTS, "text/plain")
            elif asked and asked["day"] in by_day:
                rows, number = by_day[asked["day"]], int(asked["page"] or 1)
                shown = rows.iloc[(number - 1) * CARDS_PER_PAGE : number * CARDS_PER_PAGE]
                cards = [result_card(row) for row in shown.to_dict("records")]
                self._send(result_page(cards, len(rows), number, number * CARDS_PER_PAGE < len(rows)), "text/html")
            else:
                self.send_error(404)

        def _send(self, text: str, content_type: str) -> None:
            body = text.encode()
            self.send_response(200)
            self.send_header("Content-Type", f"{content_type}; charset=utf-8")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: Any) -> None:
            """The crawl reports its own progress."""

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield Portal(f"http://127.0.0.1:{server.server_port}")
        finally:
            server.shutdown()


def result_page(cards: list[str], total: int, number: int, has_next: bool) -> str:
    onward = f'<p class="pagination-parts"><a href="?page={number + 1}">次へ</a></p>' * has_next
    return (
        '<!DOCTYPE html><html lang="ja"><head><title>汐見市の中古一戸建て（架空のデータ）</title></head><body>'
        "<p>このサイトの街と物件はすべて架空です。 Everything here is simulated.</p>"
        f'<div class="pagination_set-hit">{total:,}<span>件</span></div>{"".join(cards)}{onward}</body></html>'
    )


def result_card(home: dict[Any, Any]) -> str:
    """An advert in the portals' own spellings. What is missing shows as a dash."""
    oku, man = divmod(round(home["price_yen"] / 10_000), 10_000)
    way = f"徒歩{home['walk_min']:.0f}分" if math.isnan(home["bus_min"]) else f"バス{home['bus_min']:.0f}分停歩3分"
    fields = {
        "販売価格": f"{oku}億" * bool(oku) + f"{man}万" * bool(man) + "円",
        "所在地": escape(home["address"]),
        "沿線・駅": escape(f"{home['line']}「{home['station']}」{way}"),
        "土地面積": f"{home['land_m2']:g}m<sup>2</sup>（登記）",
        "建物面積": f"{home['floor_m2']:g}m<sup>2</sup>",
        "間取り": escape(home["layout"]),
        "築年月": f"{home['built_year']:.0f}年{home['built_month']:.0f}月",
    }
    pairs = "".join(
        f"<dl><dt>{label}</dt><dd>{'-' if 'nan' in text else text}</dd></dl>" for label, text in fields.items()
    )
    link = f'<a href="{LIST_PATH}nc_{escape(home["source_id"])}/">中古一戸建て</a>'
    return f'<div class="property_unit"><h2 class="property_unit-title">{link}</h2>{pairs}</div>'
