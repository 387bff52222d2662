"""Tells from its markup which reader a saved page needs."""

from dataclasses import replace
from urllib.parse import urlsplit

from crawlers.pages import agency
from crawlers.pages.faults import challenge_in
from crawlers.pages.markup import first_text, parse_html, select
from crawlers.pages.page import Page
from crawlers.portals import PORTALS, portal


def read_page(body: bytes, rents: bool = False) -> tuple[str, Page]:
    """The name of a page's portal or host, and what the page yields. `rents` is as for `agency.read`."""
    root = parse_html(body)
    for name, reader in ((name, portal(name)) for name in PORTALS):
        if select(root, reader.CARDS) and (page := reader.read_list(root)).listings:
            return name, page
        is_detail = hasattr(reader, "read_detail") and reader.TITLE in first_text(root, "title")
        if is_detail and (page := reader.read_detail(root, "")).listings:
            return name, page
    url = agency.own_url(root)
    page = agency.read(root, url, rents=rents)
    if not page.listings and (challenge := challenge_in(root)):
        page = Page(fault=f"it is {challenge}")
    host = urlsplit(url).hostname or "agency"
    for name, reader in ((name, portal(name)) for name in PORTALS):
        is_titled = hasattr(reader, "TITLE") and reader.TITLE in first_text(root, "title")
        if is_titled or f".{host}".endswith(f".{getattr(reader, 'DOMAIN', '')}"):
            own = reader.read_list(root)
            if own.total == 0:
                return name, own
            caution = f'the spider "{name}" cannot read this page, and would say that {own.fault}'
            return host, replace(page, caution=f'{caution}. These listings are what the spider "agency" would find')
    return host, page
