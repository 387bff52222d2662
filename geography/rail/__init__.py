"""Stations by name, and minutes by train to a market's centre."""

from geography.rail.access import RailAccess, market_position, positions
from geography.rail.names import StationMatcher
from geography.rail.network import Network, Speeds

__all__ = ["Network", "RailAccess", "Speeds", "StationMatcher", "market_position", "positions"]
