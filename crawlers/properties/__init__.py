"""From sightings of listings to the homes behind them."""

from crawlers.properties.merging import identify_homes

__all__ = ["identify_homes"]
