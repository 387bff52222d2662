"""Parsers of the values in Japanese property adverts. None of them raises: what cannot be read is unknown."""

from crawlers.values.access import Access, parse_access
from crawlers.values.amounts import Amount, parse_area, parse_price
from crawlers.values.building import parse_layout, parse_property_type, parse_storey, parse_structure
from crawlers.values.dates import Built, parse_built, parse_date
from crawlers.values.fields import read_field, read_listing
from crawlers.values.labels import field_for
from crawlers.values.plot import Road, parse_road, parse_tenure, parse_zoning
from crawlers.values.units import unit_in

__all__ = [
    "Access",
    "Amount",
    "Built",
    "Road",
    "field_for",
    "parse_access",
    "parse_area",
    "parse_built",
    "parse_date",
    "parse_layout",
    "parse_price",
    "parse_property_type",
    "parse_road",
    "parse_storey",
    "parse_structure",
    "parse_tenure",
    "parse_zoning",
    "read_field",
    "read_listing",
    "unit_in",
]
