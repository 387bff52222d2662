"""Listings in a page's schema.org data, whether JSON-LD or microdata."""

import json
import re
from collections.abc import Iterator
from typing import Any

from crawlers.pages.markup import Element, select
from crawlers.pages.page import Listing
from crawlers.values import read_listing
from crawlers.values.units import M2_IN

Node = dict[str, Any]

_PARTS = ("offers", "itemOffered", "about", "mainEntity", "item", "priceSpecification", "contentLocation", "location")
_NOT_HOMES = re.compile("Organization|Agent|Business|Person|Breadcrumb|Event")
_TYPES = {"Apartment": "マンション", "SingleFamilyResidence": "一戸建て", "House": "一戸建て", "Landform": "土地"}
_LABELS = {
    **{"floorSize": "floor_m2", "lotSize": "land_m2", "landSize": "land_m2", "yearBuilt": "built_year"},
    **{"floorLevel": "storey", "category": "property_type", "accommodationCategory": "property_type"},
    **{"sku": "source_id", "productID": "source_id", "identifier": "source_id"},
}
_ADDRESS = ("addressRegion", "addressLocality", "streetAddress")
_DEEPEST = 12


def read_structured(root: Element) -> list[Listing]:
    """Record columns, with the `url` and `name` that the page gives each, and `schema_type` as a last hint."""
    documents = []
    for script in select(root, 'script[type*="ld+json"]'):
        try:
            documents.append(json.loads(re.sub(r"^\s*<!--|(?:-->|;)\s*$", "", script.text or ""), strict=False))
        except (ValueError, RecursionError):
            continue
    if select(root, "[itemscope] [itemprop=price]"):
        from extruct.w3cmicrodata import LxmlMicrodataExtractor

        documents.append(_from_microdata(LxmlMicrodataExtractor(strict=False).extract_items(root, "")))
    named = {node["@id"]: node for node in _nodes(documents) if isinstance(node.get("@id"), str) and len(node) > 2}
    offers = list(_offers(documents, named))
    # In a @graph, an offer is met both by itself and inside the listing that refers to it.
    inner = {id(part) for parts in offers for part in parts[1:]}
    return [_listing(parts) for parts in offers if id(parts[0]) not in inner]


def _from_microdata(item: Any) -> Any:
    if isinstance(item, list):
        return [_from_microdata(one) for one in item]
    if not isinstance(item, dict):
        return item
    return {"@type": item.get("type")} | {
        name: _from_microdata(one) for name, one in item.get("properties", {}).items()
    }


def _nodes(value: Any, depth: int = 0) -> Iterator[Node]:
    if isinstance(value, dict):
        yield value
    if isinstance(value, dict | list) and depth < _DEEPEST:
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _nodes(inner, depth + 1)


def _offers(value: Any, named: dict[str, Node], depth: int = 0) -> Iterator[list[Node]]:
    """The nodes that together describe each thing with a price."""
    if isinstance(value, dict) and not _NOT_HOMES.search(str(value.get("@type"))):
        parts = _parts(value, named)
        if any("price" in part or "lowPrice" in part for part in parts):
            yield parts
            return
    if isinstance(value, dict | list) and depth < _DEEPEST:
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _offers(inner, named, depth + 1)


def _parts(node: Node, named: dict[str, Node]) -> list[Node]:
    parts = [node]
    for part in parts:
        for inner in (part.get(name) for name in _PARTS):
            inner = inner[0] if isinstance(inner, list) and len(inner) == 1 else inner
            if isinstance(inner, dict) and len(parts) < _DEEPEST:
                inner = named.get(str(inner.get("@id")), inner) if len(inner) <= 2 else inner
                if not _NOT_HOMES.search(str(inner.get("@type"))) and all(inner is not known for known in parts):
                    parts.append(inner)
    return parts


def _listing(parts: list[Node]) -> Listing:
    facts = {name: value for part in reversed(parts) for name, value in part.items() if value not in (None, "")}
    pairs = [("価格", _price(facts)), ("所在地", _address(facts.get("address")))]
    pairs += [
        (str(extra.get("name")), _text(extra)) for part in parts for extra in _nodes(part.get("additionalProperty"))
    ]
    pairs += [(label, _text(facts[name])) for name, label in _LABELS.items() if name in facts]
    listing = read_listing(pairs)
    if isinstance(point := facts.get("geo"), dict):
        listing = (
            read_listing([("lon", _text(point.get("longitude"))), ("lat", _text(point.get("latitude")))]) | listing
        )
    if "price_yen" in listing:
        listing.pop("note", None)
    if condition := re.search("New|Used", str(facts.get("itemCondition"))):
        listing.setdefault("new_build", condition[0] == "New")
    types = " ".join(str(part.get("@type")) for part in parts)
    hint = next((label for name, label in _TYPES.items() if re.search(rf"\b{name}\b", types)), "")
    return listing | {"url": _text(facts.get("url")), "name": _text(facts.get("name")), "schema_type": hint}


def _price(facts: Node) -> str:
    """The price as text, or in words why there is none."""
    if "LeaseOut" in str(facts.get("businessFunction")):
        return "a rent"
    if re.search("SoldOut|OutOfStock|Discontinued", str(facts.get("availability"))):
        return "sold"
    if str(facts.get("priceCurrency", "JPY")).upper() not in ("JPY", "円"):
        return "not in yen"
    if "price" in facts:
        return _text(facts["price"])
    return f"{_text(facts.get('lowPrice'))}円~{_text(facts.get('highPrice'))}円"


def _address(address: Any) -> str:
    if not isinstance(address, dict):
        return _text(address)
    text = ""
    for part in (_text(address.get(name)) for name in _ADDRESS):
        text = part if part.startswith(text) else text + part
    return text or _text(address.get("name"))


def _text(value: Any) -> str:
    if isinstance(value, dict):
        figure, unit = value.get("value", value.get("@value")), value.get("unitCode")
        if unit == "FTK" and re.fullmatch(r"[0-9]{1,9}(?:\.[0-9]+)?", str(figure)):
            return f"{float(str(figure)) * M2_IN['sqft']:.2f}"
        return _text(figure) + ("" if unit else _text(value.get("unitText")))
    return str(value) if isinstance(value, str | int | float) else ""
