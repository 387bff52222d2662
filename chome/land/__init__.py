"""The home's official land prices, interpolated: for each area of a release, and for a user's own places."""

from chome.land.answers import answer
from chome.land.areas import area_prices

__all__ = ["answer", "area_prices"]
