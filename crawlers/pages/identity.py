"""The id that a listing's address gives it: the same wherever its card stands, and whatever led to it."""

import re
from collections.abc import Sequence
from urllib.parse import urlsplit

_OF_THE_VISIT = re.compile(
    r"(?:ref(?:er\w*|_\w+)?|from\w*|src|source|via|rank\w*|srr|pos(?:ition)?|order\w*|sort\w*|page|pg|offset|limit"
    r"|list\w*|search\w*|track\w*|click\w*|campaign\w*|ad_?\w?id|[a-z]*clid|_ga|_gl|sid|token|ts|timestamp|back\w*"
    r"|return\w*|keyword|disp\w*|view|tab|recommend\w*)",
    re.IGNORECASE,
)
_OF_THE_LISTING = re.compile(r".*(?:id|no|num|code|cd|key)|b[ck]|bukken|p", re.IGNORECASE)
_SCRIPT = re.compile(r"\.(?:php|cgi|aspx?|jsp|do)$")


def id_from(url: str) -> str:
    """The last part of the path if it is plainly a serial number, and otherwise the path and what the query names."""
    parts = urlsplit(url)
    path = re.sub(r"(?:/index)?\.html?$", "", parts.path).strip("/")
    last = path.rpartition("/")[2]
    is_serial = len(re.findall("[0-9]", last)) >= 5 or re.fullmatch("[A-Z0-9]{8,}", last)
    given = [part for part in parts.query.split("&") if part]
    query = [part for part in given if not _OF_THE_VISIT.fullmatch(_name(part))]
    if re.search("[0-9]{3}", last) and not _SCRIPT.search(last):
        query = [part for part in query if _OF_THE_LISTING.fullmatch(_name(part))]
    elif not query and (_SCRIPT.search(last) or last in ("", "detail")):
        # Nothing else could tell the listing.
        query = given
    return f"{path}?{'&'.join(query)}" if query else last if is_serial else path


def without_ranks(links: Sequence[str]) -> list[str]:
    """The cards' links without any parameter, however named, that counts the cards and is not needed to tell them."""
    queries = [{_name(part): part.partition("=")[2] for part in urlsplit(link).query.split("&")} for link in links]
    if len(links) < 2:
        return list(links)
    for name in queries[0]:
        values = [query.get(name, "") for query in queries]
        if all(
            value.isdecimal() and len(value) < 5 and int(value) == int(values[0]) + n for n, value in enumerate(values)
        ):
            shorter = [re.sub(rf"(?<=[?&]){re.escape(name)}=[0-9]+&?", "", link).rstrip("?&") for link in links]
            if len(set(map(id_from, shorter))) == len(links) and not _OF_THE_LISTING.fullmatch(name):
                links = shorter
    return list(links)


def _name(part: str) -> str:
    return part.partition("=")[0]
