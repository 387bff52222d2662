"""The workspace's official land prices, interpolated: for each area of a release, and for a user's own places."""

from chome.moved import on_first_use

__all__ = ["answer", "area_prices"]
__getattr__ = on_first_use(answer="land.answers", area_prices="land.areas")
