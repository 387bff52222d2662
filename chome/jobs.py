"""A job: one index, as of one day, from one seed. It is all that a stage needs to be told."""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime
from zoneinfo import ZoneInfo

from chome.errors import InputError
from crawlers.price_kinds import INDEX_KINDS, PriceKind
from crawlers.price_kinds import KINDS as KINDS
from crawlers.price_kinds import PERIODS_PER_YEAR as PERIODS_PER_YEAR
from crawlers.price_kinds import PROPERTY_TYPES as PROPERTY_TYPES

TOKYO = ZoneInfo("Asia/Tokyo")
SALE_KINDS = ("transaction", "contract")
FREQUENCIES = {name: INDEX_KINDS[name].frequency for name in (*KINDS, "combined")}
PERIOD_CODES = {"month": "M", "quarter": "Q", "year": "Y"}
MAX_SEED = 2**32 - 1

_INDEX_NAME = re.compile(rf"[0-9]{{2}}-({'|'.join(PROPERTY_TYPES)})-({'|'.join(FREQUENCIES)})")


class TooFewPrices(InputError):
    """The index cannot be built yet. A run that was not asked for it by name skips it."""


def today() -> date:
    return datetime.now(TOKYO).date()


def parse_day(text: str, given_as: str) -> date:
    try:
        return datetime.strptime(text.strip().replace("/", "-"), "%Y-%m-%d").date()
    except ValueError as error:
        raise InputError(f"{given_as} takes a day such as 2026-03-31, not {text!r}.") from error


def check_index_name(name: str) -> str:
    if not _INDEX_NAME.fullmatch(name):
        raise InputError(
            f"{name!r} is not an index name. A name is a prefecture code, a property type "
            f"({', '.join(PROPERTY_TYPES)}) and a price kind ({', '.join(FREQUENCIES)}), as in 13-house-transaction."
        )
    return name


@dataclass(frozen=True)
class Job:
    """Without `as_of`, the job uses every price up to today."""

    index: str
    as_of: date | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        check_index_name(self.index)
        if not 0 <= self.seed <= MAX_SEED:
            raise InputError(f"The seed must be between 0 and {MAX_SEED}, not {self.seed}.")

    @property
    def prefecture_code(self) -> str:
        return self.index.split("-")[0]

    @property
    def property_type(self) -> str:
        return self.index.split("-")[1]

    @property
    def kind(self) -> str:
        return self.index.split("-")[2]

    @property
    def price_kind(self) -> PriceKind:
        return INDEX_KINDS[self.kind]

    @property
    def is_rent(self) -> bool:
        return self.price_kind.is_rent

    @property
    def rounding_yen(self) -> int:
        """The unit to which a value from this index is rounded."""
        return self.price_kind.rounding_yen

    @property
    def frequency(self) -> str:
        """`month`, `quarter` or `year`."""
        return FREQUENCIES[self.kind]

    @property
    def is_combined(self) -> bool:
        return self.kind == "combined"

    @property
    def kinds(self) -> tuple[str, ...]:
        """Of the index's own prices."""
        return SALE_KINDS if self.is_combined else (self.kind,)

    @property
    def price_frequency(self) -> str:
        """How finely the index's own prices are dated."""
        return FREQUENCIES[self.kinds[0]]

    def of_kind(self, kind: str) -> "Job":
        return replace(self, index=f"{self.prefecture_code}-{self.property_type}-{kind}")

    @property
    def cutoff(self) -> date:
        """The last day whose prices the job may see."""
        return min(self.as_of or date.max, today())
