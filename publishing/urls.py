"""Where everything is on the site. Others link to these addresses, so they do not change."""

import hashlib
import re
from functools import lru_cache

from publishing.releases.places import Place

NATION = "japan"
"""The folder of the national indexes' pages."""
VIEWER = "view"
PACKED = ("areas/", "municipalities/", "stations/")
"""On a compact site each of these has one folder, VIEWER, in the place of one for each code."""

_LONGEST_SLUG = 120
FOLDERS = {
    "area": "areas",
    "municipality": "municipalities",
    "market": "markets",
    "station": "stations",
    "line": "lines",
}


@lru_cache(maxsize=2**16)
def slug(code: str) -> str:
    """A code as part of an address. It comes from someone's file, so what a path or URL would interpret is escaped."""
    spelled = re.sub(r"[^A-Za-z0-9_-]", lambda match: f"~{ord(match[0]):x}~", code)
    return spelled if len(spelled) <= _LONGEST_SLUG else hashlib.sha256(code.encode()).hexdigest()[:20]


def place_folder(place: Place) -> str:
    return f"{FOLDERS[place.level]}/{slug(place.code)}"


def topic_folder(topic: str, market_code: str) -> str:
    """The folder of a market's method, releases, downloads or comparison pages."""
    return f"{topic}/{slug(market_code)}"


def page(folder: str, index_name: str) -> str:
    """The address of an index's page in a folder. The folder's index.html repeats the first index's."""
    return f"{folder}/{slug(index_name)}.html"


def packed_page(folder: str, index_name: str) -> str:
    """The address of a packed page on a compact site. It lies as deep as `page`, so relative links are the same."""
    level, _, code = folder.partition("/")
    return f"{page(f'{level}/{VIEWER}', index_name)}?code={code}"


def data(index_name: str, file: str) -> str:
    return f"data/{slug(index_name)}/{file}"


def place_json(place: Place) -> str:
    return f"data/{place_folder(place)}.json"


def municipality_file(code: str) -> str:
    """The name of a municipality's CSV file within an index's data folder."""
    return f"municipalities/{slug(code)}.csv"


def vintage_file(release_id: str) -> str:
    return f"releases/{slug(release_id)}.parquet"
