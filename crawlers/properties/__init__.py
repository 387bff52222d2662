"""From sightings of listings to the homes behind them, and each home's time on the market."""

from crawlers.properties.history import events, timeline
from crawlers.properties.merging import identify_homes

__all__ = ["events", "identify_homes", "timeline"]
