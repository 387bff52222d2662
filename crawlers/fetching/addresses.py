"""Where the government publishes each file. Every function takes the service's base URL first."""

import math
from datetime import UTC, date, datetime
from functools import cache
from urllib.parse import parse_qsl, urlencode, urlsplit

from crawlers.fetching.downloader import Download

CENSUS_YEAR = 2020
FIRST_QUARTER = (2005, 3)
KEY_HEADER = "Ocp-Apim-Subscription-Key"

# The month in which each year's edition comes out.
_PUBLISHED_IN_MONTH = {"L01": 3, "L02": 9, "N02": 4}
_OLDEST_EDITION = 2019
# Earlier ones are not open data.
_OLDEST_RAILWAY_EDITION = 2020
# Sales are reported late, so a quarter keeps growing for over a year.
_YEARS_TO_SETTLE = 2


def boundaries(base_url: str, code: str) -> Download:
    """The census boundaries of a prefecture or municipality, under e-Stat's own file name, which tells the census."""
    survey = f"A00200521{CENSUS_YEAR}"
    query = {"dlserveyId": survey, "code": code, "coordSys": 1, "format": "shape", "downloadType": 5, "datum": 2011}
    return Download(f"boundaries/{survey}DDSWC{code}.zip", f"{base_url}?{urlencode(query)}")


def _last_published_in(survey: str, today: date) -> int:
    return today.year if today.month >= _PUBLISHED_IN_MONTH[survey] else today.year - 1


def land_editions(base_url: str, survey: str, prefecture_code: str, today: date) -> list[Download]:
    """The editions that may exist, newest first. Each holds its points' whole history, so one is enough.

    None ever settles, since the ministry puts a corrected edition at the address of the first.
    """
    newest = _last_published_in(survey, today)
    editions = [f"{survey}-{year % 100:02}" for year in range(newest, _OLDEST_EDITION - 1, -1)]
    names = {edition: f"{edition}_{prefecture_code}_GML.zip" for edition in editions}
    return [
        Download(f"land/{name}", f"{base_url}/{survey}/{edition}/{name}", math.inf, awaited=edition == editions[0])
        for edition, name in names.items()
    ]


def railway_editions(base_url: str, today: date) -> list[Download]:
    """As `land_editions`. An edition is of all Japan at the end of its year, and comes out in the next."""
    newest = _last_published_in("N02", today) - 1
    editions = [f"N02-{year % 100:02}" for year in range(newest, _OLDEST_RAILWAY_EDITION - 1, -1)]
    return [
        Download(f"rail/{one}_GML.zip", f"{base_url}/N02/{one}/{one}_GML.zip", math.inf, awaited=one == editions[0])
        for one in editions
    ]


@cache
def subject(url: str) -> tuple[str, str]:
    """What an address asks for, whichever server it is on, and the code of its place if it asks for sales."""
    parts = urlsplit(url)
    query = dict(parse_qsl(parts.query))
    code = query.pop("area", "") + query.pop("city", "")
    return f"{parts.path.rpartition('/')[2]}?{urlencode(query)}", code


def sales(base_url: str, code: str, key: str, first_year: int, today: date) -> list[Download]:
    """A download for each quarter that has ended, newest first. With no price class named, a reply holds both."""
    downloads = []
    for year in range(today.year, first_year - 1, -1):
        for quarter in (4, 3, 2, 1):
            if FIRST_QUARTER <= (year, quarter) < (today.year, (today.month + 2) // 3):
                query = urlencode({"year": year, "quarter": quarter, "area" if len(code) == 2 else "city": code})
                settled = datetime(year + _YEARS_TO_SETTLE, 3 * quarter, 1, tzinfo=UTC).timestamp()
                name = f"transactions/{code}-{year}Q{quarter}.json"
                downloads.append(Download(name, f"{base_url}/XIT001?{query}", settled, {KEY_HEADER: key}))
    return downloads
