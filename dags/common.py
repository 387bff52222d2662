"""What the DAGs share: the workspace named by CHOME_HOME, the assets, and how a task fails."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

import pendulum
from airflow.sdk import Asset
from airflow.sdk.exceptions import AirflowFailException

from chome.errors import Damaged, HeldBack, InputError
from chome.home import Home

HOME = Home(os.environ.get("CHOME_HOME", "home"))
SCHEDULE = HOME.settings.schedule
TIMEZONE = "Asia/Tokyo"

PRICES = Asset("chome_prices")
RELEASES = Asset("chome_releases")
SITE = Asset("chome_site")


def _report_failure(context: Any) -> None:
    from chome.scheduling.notices import notify_failure

    instance = context["ti"]
    notify_failure(
        HOME,
        dag=instance.dag_id,
        run=instance.run_id,
        task=instance.task_id,
        subject=context.get("subject"),
        error=str(context.get("exception") or "the task was killed, or its worker was lost"),
    )


DAG_OPTIONS: dict[str, Any] = {
    "start_date": pendulum.datetime(2000, 1, 1, tz=TIMEZONE),
    "catchup": False,
    "max_active_runs": 1,
    "tags": ["chome"],
    "default_args": {
        "retries": SCHEDULE.retries,
        "retry_delay": timedelta(seconds=SCHEDULE.retry_delay_s),
        "execution_timeout": timedelta(hours=SCHEDULE.timeout_hours),
        "on_failure_callback": _report_failure,
    },
}
NO_BACKFILL: Any = ["scheduled", "manual"]
# The UI labels each mapped task with what it puts in its context as `subject`.
LABELLED: dict[str, Any] = {"map_index_template": "{{ subject | default('') }}"}


@contextmanager
def no_retry_on(*others: type[Exception]) -> Iterator[None]:
    """Bad input, damage and a failed check would be the same on another try, so they are reported at once."""
    final: tuple[type[Exception], ...] = (InputError, HeldBack, Damaged, *others)
    try:
        yield
    except final as error:
        raise AirflowFailException(str(error)) from error
