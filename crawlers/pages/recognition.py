"""Tells from its markup which reader a saved page needs."""

from urllib.parse import urlsplit

from crawlers.pages import agency, homes, suumo
from crawlers.pages.faults import challenge_in
from crawlers.pages.markup import first_text, parse_html, select
from crawlers.pages.page import Page


def read_page(body: bytes) -> tuple[str, Page]:
    """A name for the site, and what the page yields."""
    root = parse_html(body)
    if select(root, "div.property_unit") and (page := suumo.read_list(root)).listings:
        return "suumo", page
    if select(root, homes.CARDS) and (page := homes.read_list(root)).listings:
        return "homes", page
    if "SUUMO" in first_text(root, "title") and (page := suumo.read_detail(root)).listings:
        return "suumo", page
    url = agency.own_url(root)
    page = agency.read(root, url)
    if not page.listings and (challenge := challenge_in(root)):
        page = Page(fault=f"it is {challenge}")
    return urlsplit(url).hostname or "agency", page
