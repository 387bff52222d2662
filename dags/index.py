"""The monthly Airflow DAG, from geocode to publish. Every task calls what `chome run` calls."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from airflow.providers.standard.operators.empty import EmptyOperator
from airflow.sdk import CronDataIntervalTimetable, Param, chain, dag, get_current_context, task, task_group
from airflow.sdk.exceptions import AirflowSkipException
from chome.dags.common import DAG_OPTIONS, HOME, LABELLED, PRICES, RELEASES, SITE, TIMEZONE, no_retry_on

from chome import pipeline
from chome.jobs import MAX_SEED, Job, TooFewPrices
from chome.pipeline.catalogue import STAGES
from chome.release_catalogue import list_releases
from chome.releases.pruning import prune_and_say
from chome.scheduling.dates import run_as_of

MOST_INDEXES_BY_STAGE = 12
"""With more, each index is one task. A task for each stage would spend longer on starting than on the work."""

PARAMS = {
    "index": Param(None, type=["null", "string"], description="Such as 13-house-asking. Empty builds every index."),
    "as_of": Param(None, type=["null", "string"], format="date", description="Use only prices up to this day."),
    "seed": Param(0, type="integer", minimum=0, maximum=MAX_SEED),
    "force": Param(False, type="boolean", description="Release even what the check would hold back."),
}


def _job(planned: dict[str, Any]) -> Job:
    context: Any = get_current_context()
    context["subject"] = planned["index"]
    return Job(planned["index"], planned["as_of"] and date.fromisoformat(planned["as_of"]), planned["seed"])


@contextmanager
def _skipping_too_few_prices(params: Any) -> Iterator[None]:
    """Unless the index was asked for by name."""
    try:
        yield
    except TooFewPrices as error:
        if params["index"]:
            raise
        raise AirflowSkipException(str(error)) from error


@task(inlets=[PRICES])
def geocode() -> None:
    with no_retry_on():
        pipeline.geocode(HOME)


@task
def plan(params: Any = None, dag_run: Any = None) -> list[dict[str, Any]]:
    with no_retry_on():
        as_of = run_as_of(
            params["as_of"],
            manual=dag_run.run_type not in ("scheduled", "backfill"),
            logical_date=dag_run.logical_date,
            interval_end=dag_run.data_interval_end,
            run_after=dag_run.run_after,
        )
        jobs = pipeline.plan(HOME, [params["index"]] if params["index"] else [], as_of, params["seed"])
    return [{"index": job.index, "as_of": as_of and as_of.isoformat(), "seed": job.seed} for job in jobs]


@task
def by_stage(planned: Any) -> list[dict[str, Any]]:
    return planned if len(planned) <= MOST_INDEXES_BY_STAGE else []


@task
def whole(planned: Any) -> list[dict[str, Any]]:
    return planned if len(planned) > MOST_INDEXES_BY_STAGE else []


@task(outlets=[RELEASES], **LABELLED)
def build(planned: dict[str, Any], params: Any = None) -> str:
    with no_retry_on(), _skipping_too_few_prices(params):
        return pipeline.build_and_release(HOME, _job(planned), params["force"]).id


@task(**LABELLED)
def stage(planned: dict[str, Any], name: str, params: Any = None) -> None:
    with no_retry_on(), _skipping_too_few_prices(params):
        pipeline.run_stage(HOME, _job(planned), name)


@task(**LABELLED)
def check(planned: dict[str, Any], params: Any = None) -> None:
    with no_retry_on():
        pipeline.check_job(HOME, _job(planned), params["force"])


@task(outlets=[RELEASES], **LABELLED)
def release(planned: dict[str, Any], params: Any = None) -> str:
    with no_retry_on():
        return pipeline.release_job(HOME, _job(planned), params["force"]).id


@task(trigger_rule="all_done", inlets=[RELEASES], outlets=[SITE])
def publish() -> None:
    """Runs however the indexes ended, so that one which failed does not hold back the others."""
    with no_retry_on():
        if not list_releases(HOME):
            raise AirflowSkipException("There is no release to publish.")
        pipeline.publish(HOME)
        prune_and_say(HOME)


@task_group(group_id="index")
def each_index(planned: Any) -> None:
    stages = (stage.override(task_id=step.name)(planned, step.name) for step in STAGES)
    chain(*stages, check(planned), release(planned))


@dag(schedule=CronDataIntervalTimetable("0 0 1 * *", timezone=TIMEZONE), params=PARAMS, **DAG_OPTIONS)
def chome_index() -> None:
    """Estimates, checks, releases and publishes every index, as of the last day of the month that has just ended."""
    geocoded, planned = geocode(), plan()
    indexes, built = each_index.expand(planned=by_stage(planned)), build.expand(planned=whole(planned))
    chain(geocoded, planned)
    chain([indexes, built], published := publish())
    # Airflow takes a run's state from its last tasks, and publish succeeds even after an index has failed.
    chain([indexes, built, published], EmptyOperator(task_id="outcome", trigger_rule="none_failed"))


chome_index()
