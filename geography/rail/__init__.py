"""Stations by name, and minutes by train to a market's centre."""

from geography.rail.access import RailAccess, market_position, positions
from geography.rail.locating import Locator, pooled
from geography.rail.names import StationMatcher
from geography.rail.network import Network, Speeds

__all__ = ["Locator", "Network", "RailAccess", "Speeds", "StationMatcher", "market_position", "pooled", "positions"]
