"""From the HTML of a page to the listings on it. Nothing here touches the network."""

from crawlers.pages.markup import parse_html
from crawlers.pages.page import Listing, Page
from crawlers.pages.recognition import read_page

__all__ = ["Listing", "Page", "parse_html", "read_page"]
