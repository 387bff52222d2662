"""The error that this package raises for bad input."""


class GeographyError(ValueError):
    """Boundaries, stations or options that cannot be used. The message gives the place, the cause and the remedy."""
