"""Airflow's view of chome-index. The home is named by CHOME_HOME, and every task calls what `chome run` calls."""

import os
from datetime import timedelta
from typing import Any

import pendulum
from airflow.sdk import CronDataIntervalTimetable, chain, dag, task, task_group
from airflow.sdk.exceptions import AirflowSkipException

from chome.home import Home
from chome.jobs import Job, TooFewPrices
from chome.stages.catalogue import STAGES

HOME = Home(os.environ.get("CHOME_HOME", "home"))


@dag(
    schedule=CronDataIntervalTimetable("0 0 1 * *", timezone="Asia/Tokyo"),
    start_date=pendulum.datetime(2000, 1, 1, tz="Asia/Tokyo"),
    catchup=False,
    default_args={"retries": 2, "retry_delay": timedelta(minutes=5)},
)
def chome_index() -> None:
    @task
    def geocode() -> None:
        from chome import pipeline

        pipeline.geocode(HOME)

    @task
    def plan() -> list[str]:
        from chome import pipeline

        return [job.index for job in pipeline.plan(HOME)]

    @task
    def stage(index: str, name: str) -> None:
        from chome import pipeline

        try:
            pipeline.run_stage(HOME, Job(index), name)
        except TooFewPrices as error:
            raise AirflowSkipException(str(error)) from error

    @task
    def release(index: str) -> str:
        from chome import pipeline

        return pipeline.release_job(HOME, Job(index)).id

    @task(trigger_rule="none_failed")
    def publish() -> None:
        from chome import pipeline

        pipeline.publish(HOME)

    @task_group(group_id="index")
    def each_index(index: Any) -> None:
        chain(*(stage.override(task_id=step.name)(index, step.name) for step in STAGES), release(index))

    indexes = plan()
    chain(geocode(), indexes)
    chain(each_index.expand(index=indexes), publish())


chome_index()
