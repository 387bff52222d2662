"""The addresses that a page or a sitemap leads to."""

import re
import zlib
from collections.abc import Iterable, Iterator
from urllib.parse import urldefrag, urljoin

from lxml import etree
from w3lib.url import safe_url_string

from crawlers.pages.identity import id_from as id_from
from crawlers.pages.markup import Element, select, text_of

_NEXT = re.compile(
    r"(?:次|つぎ)(?:へ|の?ページへ?|の\d+件へ?)?(?:進む|を見る|を表示)?\W*|next(?: ?page)?\W*|[>›»＞→]", re.I
)
_TRACKING = re.compile(r"(?:utm_\w+|gclid|fbclid|phpsessid|jsessionid|sessid|session_?id)=", re.I)
_LONGEST_SITEMAP = 50 * 2**20


def resolve(base: str, hrefs: Iterable[str]) -> Iterator[str]:
    """Absolute addresses, without the fragments, sessions and tracking that make one page look like many."""
    for href in hrefs:
        try:
            path, _, query = urldefrag(safe_url_string(urljoin(base, href.strip()))).url.partition("?")
        except ValueError:
            continue
        query = "&".join(part for part in query.split("&") if not _TRACKING.match(part))
        yield re.sub(r";jsessionid=\w+", "", path, flags=re.I) + (f"?{query}" if query else "")


def base_of(root: Element, url: str) -> str:
    return next(resolve(url, (base.get("href", "") for base in select(root, "base[href]"))), url)


def links_in(element: Element, base: str) -> list[str]:
    hrefs = (link.get("href", "#").strip() for link in element.iter("a", "area"))
    return list(dict.fromkeys(resolve(base, (h for h in hrefs if not re.match("#|$|javascript:|tel:|mailto:", h)))))


def next_links(root: Element, base: str) -> list[str]:
    links = select(root, "link[rel~=next], a[rel~=next], a.next, .next > a")
    links += [link for link in root.iter("a") if _NEXT.fullmatch(text_of(link))]
    return list(dict.fromkeys(resolve(base, (link.get("href") for link in links if link.get("href", "#")[:1] != "#"))))


def read_sitemap(body: bytes) -> tuple[list[str], list[str]] | None:
    """Further sitemaps and pages; None if this is no sitemap."""
    try:
        if body.startswith(b"\x1f\x8b"):
            body = zlib.decompressobj(wbits=31).decompress(body, _LONGEST_SITEMAP)
        root = etree.fromstring(body.strip(), etree.XMLParser(resolve_entities=False, no_network=True))
    except (zlib.error, etree.XMLSyntaxError):
        return None
    if etree.QName(root).localname not in ("urlset", "sitemapindex"):
        return None
    maps, pages = ([(loc.text or "") for loc in root.iterfind(f"{{*}}{tag}/{{*}}loc")] for tag in ("sitemap", "url"))
    return maps, pages
