"""The monthly Airflow DAG that refreshes open data."""

from typing import Any

from airflow.sdk import CronTriggerTimetable, Param, dag, get_current_context, task
from airflow.sdk.exceptions import AirflowFailException
from chome.dags.common import DAG_OPTIONS, HOME, LABELLED, NO_BACKFILL, PRICES, SCHEDULE, TIMEZONE, no_retry_on

CODES = list(SCHEDULE.refresh_codes)


@task
def plan(params: Any = None) -> list[str]:
    if not (codes := params["codes"] or CODES):
        raise AirflowFailException(f"Set schedule.refresh_codes in {HOME.path / 'chome.toml'}, or give codes.")
    return codes


@task(outlets=[PRICES], max_active_tis_per_dag=1, **LABELLED)
def fetch(code: str) -> None:
    from chome.ingest import fetch as stage

    context: Any = get_current_context()
    context["subject"] = code
    with no_retry_on():
        stage.fetch(HOME, [code])


@dag(
    schedule=CronTriggerTimetable(f"0 5 {SCHEDULE.refresh_day} * *", timezone=TIMEZONE) if CODES else None,
    allowed_run_types=NO_BACKFILL,
    params={"codes": Param(None, type=["null", "array"], items={"type": "string"}, description="Empty refreshes all.")},
    **DAG_OPTIONS,
)
def chome_refresh() -> None:
    """Downloads and loads the newest open data, for one prefecture or municipality at a time."""
    fetch.expand(code=plan())


chome_refresh()
