"""What a page yields."""

import re
from dataclasses import dataclass, field
from typing import Any

from crawlers.records import RECORD_COLUMNS

Listing = dict[str, Any]
"""Record columns, and `age_years` where only the age is given. `note` says why there is no price.

Only a home to let has a `kind`.
"""

_FROM_THE_CRAWL = ("record_key", "source", "date")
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

    `detail_links` gives, by id, where each listing has a page of its own. `lost` counts the cards that gave no
    listing, `adverts` the paid ones that were left out, and `caution` is anything else that the reader has to say.
    `has_next` says that the list goes on at the next `?page=`, and `next_link` that it goes on at another address.
    """

    listings: list[Listing] = field(default_factory=list)
    total: int | None = None
    has_next: bool = False
    detail_links: dict[str, str] = field(default_factory=dict)
    fault: str | None = None
    is_list: bool = True
    lost: int = 0
    caution: str = ""
    adverts: int = 0
    next_link: str = ""

    @property
    def notices(self) -> list[str]:
        """What was not read, on a page that gave listings."""
        notices = [f"{self.lost:,} card{'s' if self.lost > 1 else ''} could not be read"] if self.lost else []
        for name, kinds in (("floor_m2", ("house", "condo")), ("land_m2", ("house", "land"))):
            wanting = [one for one in self.listings if one.get("property_type") in kinds]
            wanting = [one for one in wanting if name == "floor_m2" or one.get("kind") != "rent"]
            if ids := [one["source_id"] for one in wanting if name not in one and f"{name}_low" not in one]:
                more = f" and {len(ids) - 3} more" if len(ids) > 3 else ""
                notices.append(f"no {name} was read for {', '.join(ids[:3])}{more}")
        return [*notices, self.caution] if self.caution else notices


def set_aside(listing: Listing, reason: str) -> Listing:
    """A listing marked out of scope. It is kept, without its price, so that a list's count still adds up."""
    kept = {name: value for name, value in listing.items() if name != "price_yen"}
    return kept | {"property_type": "other", "note": f"it {reason}"}


def tidy(columns: Listing) -> Listing:
    """Keep what describes this type of home, and cut free text short of anything that names the agent."""
    listing = dict(columns)
    if "area" in listing:
        listing.setdefault("land_m2" if listing.get("property_type") == "land" else "floor_m2", listing["area"])
    for name in {"land_m2", "floor_m2"} & listing.keys():
        listing = {other: value for other, value in listing.items() if other not in (f"{name}_low", f"{name}_high")}
    for name in ("address", "building", "line", "station"):
        if name in listing:
            listing[name] = _AGENT.split(listing[name])[0].strip(" /|:(")
    if listing.get("kind") != "rent":
        listing.pop("kind", None)
    unwanted = _NOT_OF.get(listing.get("property_type", ""), ())
    return {name: value for name, value in listing.items() if name in _KEPT and name not in unwanted and value != ""}
