"""Which day a run of the index DAG is as of. Airflow gives its times in UTC, and the months are Tokyo's."""

from datetime import date, datetime, timedelta

from chome.jobs import TOKYO, parse_day


def run_as_of(
    asked: str | None,
    *,
    manual: bool,
    logical_date: datetime | None,
    interval_end: datetime | None,
    run_after: datetime,
) -> date | None:
    """The day asked for, or else the last day of the run's month. None stands for every price up to today.

    The UI gives a manual run the present as its logical date, which does not ask for last month.
    """
    if asked:
        return parse_day(asked, "as_of")
    if logical_date is None or interval_end is None or (manual and run_after - logical_date < timedelta(days=1)):
        return None
    return (interval_end - timedelta(microseconds=1)).astimezone(TOKYO).date()
