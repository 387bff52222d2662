"""What screening writes. None of it goes into a release as it is."""

from typing import Any, TypedDict

from chome.stage import Document, Table


class Waiting(TypedDict):
    """A batch that is kept out of the index. `by` and `value` say which of its source's prices it is."""

    id: str
    series: str
    source: str
    by: str
    value: str
    periods: list[str]
    n_prices: int
    ratio: float
    loads: list[int]
    cause: str


class Admitted(TypedDict):
    """Where and when prices enter that were incredible, and have been confirmed or accepted since."""

    periods: list[str]
    municipalities: list[str]


class Notice(TypedDict):
    """The `id` stays while the matter does, so that the webhook hears of it once."""

    id: str
    text: str


class Screening(TypedDict):
    as_of: str
    waiting: list[Waiting]
    admitted: Admitted
    notices: list[Notice]
    forecast: dict[str, Any] | None


SCREENING = Document("screening.json", Screening)
SCREENED = Table("screened.parquet", "series date home digest batch", "zstd")
"""Every usable price. `batch` is empty for one that is fitted."""

LOCAL_SKILL = Document("local_skill.json", dict, release="record")
