"""The daily Airflow DAG that crawls each permitted source."""

import re
from collections import defaultdict
from typing import Any
from urllib.parse import urlsplit

from airflow.sdk import CronTriggerTimetable, Param, dag, get_current_context, task
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException
from chome.dags.common import DAG_OPTIONS, HOME, LABELLED, NO_BACKFILL, PRICES, SCHEDULE, TIMEZONE, no_retry_on

from chome.errors import RunError

SOURCES = {name: source for name, source in HOME.settings.sources.items() if source.permission}


@task(outlets=[PRICES], max_active_tis_per_dag=1, **LABELLED)
def crawl(source: str) -> None:
    """A crawl that was killed is tried again, and resumes. One that ended incomplete is not: it may be blocked."""
    from chome.ingest import crawl as stage

    context: Any = get_current_context()
    context["subject"] = source
    if context["params"]["source"] not in (None, source):
        raise AirflowSkipException(f"Only {context['params']['source']} was asked for.")
    with no_retry_on(RunError):
        stage.crawl(HOME, [source])


@task
def no_sources() -> None:
    raise AirflowFailException(f"{HOME.path / 'chome.toml'} has no [sources.NAME] table with permission = true.")


@dag(
    schedule=CronTriggerTimetable(f"0 {SCHEDULE.crawl_hour} * * *", timezone=TIMEZONE) if SOURCES else None,
    allowed_run_types=NO_BACKFILL,
    params={"source": Param(None, type=["null", "string"], enum=[None, *SOURCES], description="Empty crawls all.")},
    **DAG_OPTIONS,
)
def chome_crawl() -> None:
    """Crawls today's listings. Each host has one task with one slot, mapped over its sources."""
    by_host = defaultdict(list)
    for name, source in SOURCES.items():
        host = urlsplit((source.start_urls or source.sitemaps)[0]).hostname or ""
        by_host[re.sub(r"\W", "_", host)].append(name)
    for host, names in by_host.items():
        crawl.override(task_id=f"crawl_{host}").expand(source=names)
    if not SOURCES:
        no_sources()


chome_crawl()
