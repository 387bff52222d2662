"""What a page yields."""

import re
from dataclasses import dataclass, field
from typing import Any

from crawlers.records import RECORD_COLUMNS

Listing = dict[str, Any]
"""Record columns, and `age_years` where only the age is given. `note` says why there is no price."""

_FROM_THE_CRAWL = ("record_key", "source", "kind", "date")
_KEPT = {*RECORD_COLUMNS, "age_years", "note"} - set(_FROM_THE_CRAWL)
_NOT_OF = {
    "house": ("storey", "building"),
    "condo": ("land_m2", "land_m2_low", "land_m2_high"),
    "land": (
        *("floor_m2", "floor_m2_low", "floor_m2_high", "built_year", "built_month", "age_years"),
        *("layout", "storey", "building", "structure", "new_build"),
    ),
}
_PHONE = r"(?<![0-9])\(?0[0-9]{1,4}[-()‐ー ]{1,2}[0-9]{1,4}[-)‐ー ][0-9]{3,4}(?![0-9])|0[0-9]{9,10}(?![0-9])"
_AGENT = re.compile(rf"{_PHONE}|TEL(?![A-Z])|電話|担当|株式会社|有限会社|\([株有]\)|お?問い?合わ?せ")


@dataclass(frozen=True)
class Page:
    """`total` is the number of listings that the page claims for its whole list. `fault` says why it has none.

    `detail_links` gives, by id, where each listing has a page of its own.
    """

    listings: list[Listing] = field(default_factory=list)
    total: int | None = None
    has_next: bool = False
    detail_links: dict[str, str] = field(default_factory=dict)
    fault: str | None = None
    is_list: bool = True


def tidy(columns: Listing) -> Listing:
    """Keep what describes this type of home, and cut free text short of anything that names the agent."""
    listing = dict(columns)
    if "area" in listing:
        listing.setdefault("land_m2" if listing.get("property_type") == "land" else "floor_m2", listing["area"])
    for name in ("address", "building", "line", "station"):
        if name in listing:
            listing[name] = _AGENT.split(listing[name])[0].strip(" /|:(")
    unwanted = _NOT_OF.get(listing.get("property_type", ""), ())
    return {name: value for name, value in listing.items() if name in _KEPT and name not in unwanted and value != ""}
