"""Each kind of price, and each type of property, defined once for the readers, the indexes and the site."""

from dataclasses import dataclass

PROPERTY_TYPES = ("house", "condo", "land")
PERIODS_PER_YEAR = {"month": 12, "quarter": 4, "year": 1}


@dataclass(frozen=True)
class PriceKind:
    """`frequency` is that of its index, and `rounding_yen` the unit to which a published figure is rounded.

    `delay_days` pass between a price's date and its publication, and after `max_age_days` the newest one is stale.
    A price that `is_advertised` is seen again on many days and from several agents, and is merged into one for a home.
    One that `is_rent` is paid each month, and never stands in for a price that is not.
    """

    name: str
    frequency: str
    delay_days: int
    max_age_days: int
    rounding_yen: int = 1000
    is_advertised: bool = False
    is_rent: bool = False


INDEX_KINDS = {
    kind.name: kind
    for kind in (
        PriceKind("combined", "month", 0, 270),
        PriceKind("transaction", "quarter", 180, 270),
        PriceKind("contract", "quarter", 120, 270),
        PriceKind("asking", "month", 0, 31, is_advertised=True),
        PriceKind("appraisal", "year", 90, 640),
        PriceKind("rent", "month", 0, 31, rounding_yen=100, is_advertised=True, is_rent=True),
    )
}
"""In the order of the site's tabs. No record is of the kind `combined`, whose index draws on several."""

KINDS = ("asking", "transaction", "contract", "appraisal", "rent")
"""The kinds that a record may have."""

ADVERTISED_KINDS = tuple(name for name in KINDS if INDEX_KINDS[name].is_advertised)
