"""Where things are: census areas, address matching, spatial weights and rail times."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from geography.addresses import Geocoder, Placement
    from geography.addresses.vicinity import VICINITY_NOTE
    from geography.boundaries import AREA_COLUMNS, Boundaries, is_boundary_table, read_boundaries
    from geography.errors import GeographyError
    from geography.places import areas_of, spans_in
    from geography.rail import Locator, Network, RailAccess, Speeds, StationMatcher, market_position, pooled, positions
    from geography.weights import Weights, build_weights, to_gal

__all__ = [
    "AREA_COLUMNS",
    "VICINITY_NOTE",
    "Boundaries",
    "Geocoder",
    "GeographyError",
    "Locator",
    "Network",
    "Placement",
    "RailAccess",
    "Speeds",
    "StationMatcher",
    "Weights",
    "areas_of",
    "build_weights",
    "is_boundary_table",
    "market_position",
    "pooled",
    "positions",
    "read_boundaries",
    "spans_in",
    "to_gal",
]

# From the quickest to import to the slowest.
_MODULES = ("errors", "boundaries", "places", "addresses", "addresses.vicinity", "weights", "rail")


def __getattr__(name: str) -> object:
    # Loading needs only the boundaries' reader, and should not wait for SciPy.
    if name in __all__:
        for module in _MODULES:
            if hasattr(found := import_module(f"{__name__}.{module}"), name):
                return getattr(found, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
