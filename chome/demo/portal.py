"""A property portal on loopback, in the markup that the SUUMO spider reads, and one agency's own page beside it."""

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
_AGENCY_PATH = "/agency/"
ROBOTS = "User-agent: *\nDisallow: /*/inquiry/\n"
_LIST = re.compile(rf"/(?P<day>[0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}){LIST_PATH}(?:\?page=(?P<page>[1-9][0-9]{{0,5}}))?")


@dataclass(frozen=True)
class Portal:
    origin: str

    def list_url(self, day: date) -> str:
        """The first page of the houses that were for sale on that day."""
        return f"{self.origin}/{day:%Y-%m-%d}{LIST_PATH}"

    def agency_url(self, day: date) -> str:
        return f"{self.origin}/{day:%Y-%m-%d}{_AGENCY_PATH}"


@contextmanager
def serve_portal(sightings: pd.DataFrame) -> Iterator[Portal]:
    """Serve a market's sightings on a free port until the block ends."""
    by_day = {f"{day:%Y-%m-%d}": rows for day, rows in sightings.groupby("date")}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            asked = _LIST.fullmatch(self.path)
            if self.path == "/robots.txt":
                self._send(ROBOTS, "text/plain")
            elif (day := self.path[1:].removesuffix(_AGENCY_PATH)) in by_day:
                self._send(_agency_page(by_day[day]), "text/html", "shift_jis")
            elif asked and asked["day"] in by_day:
                rows, number = by_day[asked["day"]], int(asked["page"] or 1)
                shown = rows.iloc[(number - 1) * CARDS_PER_PAGE : number * CARDS_PER_PAGE]
                cards = [result_card(row) for row in shown.to_dict("records")]
                self._send(result_page(cards, len(rows), number, number * CARDS_PER_PAGE < len(rows)), "text/html")
            else:
                self.send_error(404)

        def _send(self, text: str, content_type: str, charset: str = "utf-8") -> None:
            body = text.encode(charset)
            self.send_response(200)
            self.send_header("Content-Type", f"{content_type}; charset={charset}")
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


def _agency_page(sightings: pd.DataFrame) -> str:
    """One in ten of the portal's homes, under the agency's own numbers and in its own spellings."""
    stock = sightings[sightings["home"] % 10 == 0].drop_duplicates("home")
    cards = (
        f"<li><p>物件番号：K-{advert['home']}</p><b>{advert['price_yen'] / 10_000:,.0f}万円</b>"
        f"<p>【所在地】{escape(advert['address'])}丁目<br>"
        f"土地 {advert['land_m2']:g}平米 / 建物 {advert['floor_m2']:g}平米</p></li>"
        for advert in stock.to_dict("records")
    )
    return f"<title>汐見不動産の中古一戸建て（架空のデータ）</title><ul>{''.join(cards)}</ul>"


def result_page(cards: list[str], total: int, number: int, has_next: bool) -> str:
    onward = f'<p class="pagination-parts"><a href="?page={number + 1}">次へ</a></p>' if has_next else ""
    return (
        '<!DOCTYPE html><html lang="ja"><head><title>汐見市の中古一戸建て（架空のデータ）</title></head><body>'
        "<p>このサイトの街と物件はすべて架空です。 Everything here is simulated.</p>"
        f'<div class="pagination_set-hit">{total:,}<span>件</span></div>{"".join(cards)}{onward}</body></html>'
    )


def result_card(advert: dict[Any, Any]) -> str:
    """An advert in the portals' own spellings. What is missing shows as a dash."""
    oku, man = divmod(round(advert["price_yen"] / 10_000), 10_000)
    walk = "" if math.isnan(advert["walk_min"]) else f"徒歩{advert['walk_min']:.0f}分"
    way = walk if math.isnan(advert["bus_min"]) else f"バス{advert['bus_min']:.0f}分停歩3分"
    fields = {
        "販売価格": (f"{oku}億" if oku else "") + (f"{man}万" if man else "") + "円",
        "所在地": escape(advert["address"]),
        "沿線・駅": escape(f"{advert['line']}「{advert['station']}」{way}"),
        "土地面積": f"{advert['land_m2']:g}m<sup>2</sup>（登記）",
        "建物面積": f"{advert['floor_m2']:g}m<sup>2</sup>",
        "間取り": escape(advert["layout"]),
        "築年月": f"{advert['built_year']:.0f}年{advert['built_month']:.0f}月",
    }
    pairs = "".join(
        f"<dl><dt>{label}</dt><dd>{'-' if 'nan' in text else text}</dd></dl>" for label, text in fields.items()
    )
    link = f'<a href="{LIST_PATH}nc_{escape(advert["source_id"])}/">中古一戸建て</a>'
    return f'<div class="property_unit"><h2 class="property_unit-title">{link}</h2>{pairs}</div>'
