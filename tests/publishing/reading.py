"""Reads built pages as a visitor would."""

from parsel import Selector

HOUSES = "99-house-transaction"
FLATS = "99-condo-asking"
AREA = "99101001002"
THIN_AREA = "99101001001"
TOWN_ONLY_AREA = "99101002001"
EMPTY_AREA = "99102004003"

MARKUP = '</script><img src=x onerror="alert(1)">&amp;'
FORMULA = "=1+2"


def read_page(site, address):
    return Selector((site / address).read_text(encoding="utf-8"))


def text(selection):
    return " ".join("".join(selection.xpath("string()").getall()).split())
