"""Geocodes before prices are read, where the home can be written."""

from chome.console import say
from chome.errors import RunError
from chome.home import Home
from chome.ingest import geocode as geocoding


def geocode(home: Home) -> None:
    """A read-only home answers from the places that it has."""
    try:
        geocoding.geocode(home)
    except RunError:
        if home.is_writable:
            raise
        say(f'{home.path} is read-only, so addresses stay as they were last placed. "chome run" places them.')
