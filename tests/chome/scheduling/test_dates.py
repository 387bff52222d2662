from datetime import UTC, date, datetime

import pytest

from chome.scheduling.dates import run_as_of

# Midnight in Tokyo on 1 February and 1 March 2024.
FEBRUARY = {
    "logical_date": datetime(2024, 1, 31, 15, tzinfo=UTC),
    "interval_end": datetime(2024, 2, 29, 15, tzinfo=UTC),
}
NOW = datetime(2024, 3, 10, tzinfo=UTC)


@pytest.mark.parametrize(
    ("asked", "manual", "times", "expected"),
    [
        (None, False, FEBRUARY, date(2024, 2, 29)),
        (None, True, FEBRUARY, date(2024, 2, 29)),
        (None, True, FEBRUARY | {"logical_date": NOW}, None),
        (None, True, dict.fromkeys(FEBRUARY), None),
        ("2023-05-20", True, FEBRUARY, date(2023, 5, 20)),
    ],
    ids=["scheduled", "manual for a past date", "manual from the UI", "no logical date", "as_of given"],
)
def test_a_run_is_as_of_the_end_of_its_month_in_tokyo(asked, manual, times, expected):
    assert run_as_of(asked, manual=manual, run_after=NOW, **times) == expected
