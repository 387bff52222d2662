"""From an address, or a point, to a census area."""

from geography.addresses.geocoder import Geocoder
from geography.addresses.placement import Placement

__all__ = ["Geocoder", "Placement"]
