"""The same story under a real scheduler, on one machine and on a cluster: a crawl, a backfill and a manual run."""

import ipaddress
import time
from contextlib import ExitStack

import pandas as pd
import psutil
import psycopg
import pytest

from chome.home import Home
from chome.jobs import today
from chome.pipeline.catalogue import RELEASED
from chome.releases import list_releases
from tests import servers
from tests.chome import market
from tests.chome.crawling import portal
from tests.chome.land.appraisals import appraise
from tests.chome.stations.test_stage import STATIONS
from tests.dags.installation import PATIENCE_S, Airflow, kill_family

THIS_MONTH = pd.Period(today(), "M")
BACKFILLED = [THIS_MONTH - 3, THIS_MONTH - 2, THIS_MONTH - 1]


@pytest.fixture
def home(chome, tmp_path):
    """The small market up to last month, and a loopback portal that lists today's homes."""
    path, new = tmp_path / "home", market.listings(THIS_MONTH)
    chome(
        "load",
        market.write_boundaries(tmp_path / "areas.geojson"),
        market.write_listings(tmp_path, THIS_MONTH - 8, THIS_MONTH - 1),
    )
    market.configure(Home(path), "evaluate = false\n[schedule]\nretry_delay_s = 1")
    cards = [portal.HOME | row | {"source_id": str(n)} for n, row in enumerate(new.to_dict("records"), 1)]
    with portal.serve() as site:
        site.pages[portal.page_path(1)] = portal.result_page(list(map(portal.result_card, cards)), len(new), 1, False)
        portal.configure(path, site)
        yield path


def crawl(airflow):
    airflow.run("dags", "trigger", "chome_crawl")
    airflow.unpause("chome_crawl")
    assert {run["state"] for run in airflow.finished_runs("chome_crawl", 1)} == {"success"}


def start_backfill(airflow):
    """Newest first, so that the site is offered older releases after it."""
    dates = ["--from-date", f"{BACKFILLED[0]}-01", "--to-date", f"{BACKFILLED[-1]}-01"]
    airflow.run("backfill", "create", "--dag-id", "chome_index", *dates, "--run-backwards", "--max-active-runs", 1)
    airflow.unpause("chome_index")


def assert_site_shows(home, month):
    tables = [pd.read_csv(path) for path in (home.site / "data" / market.INDEX).glob("*.csv")]
    assert max(table["period"].max() for table in tables if "index" in table) == str(month)


def finish_backfill_and_run_by_hand(airflow, home):
    runs = airflow.finished_runs("chome_index", 3)
    assert [(run["run_type"], run["state"]) for run in runs] == [("backfill", "success")] * 3
    releases = list_releases(home)
    assert [release.id for release in releases] == [f"{month.end_time:%Y-%m-%d}-r1" for month in BACKFILLED]
    assert [release.manifest["periods"][-1] for release in releases] == list(map(str, BACKFILLED))
    assert [release.manifest["counts"]["prices"] for release in releases] == [240, 280, 320]
    assert_site_shows(home, BACKFILLED[-1])

    airflow.run("dags", "trigger", "chome_index")
    manual = airflow.finished_runs("chome_index", 4)[-1]
    assert (manual["run_type"], manual["logical_date"], manual["state"]) == ("manual", None, "success")
    assert list_releases(home)[-1].manifest["sources"] == ["agency", "portal"]
    assert_site_shows(home, THIS_MONTH)
    events = {event["name"] for event in airflow.get("assets/events")["asset_events"]}
    assert events == {"chome_prices", "chome_releases", "chome_site"}


def assert_on_loopback(process):
    sockets = [found for member in process.children(recursive=True) for found in member.net_connections()]
    addresses = {found.laddr.ip for found in sockets if found.status == psutil.CONN_LISTEN}
    assert addresses
    assert all(ipaddress.ip_address(address).is_loopback for address in addresses)


@pytest.mark.scheduler
def test_a_crawl_a_backfill_and_a_manual_run_on_one_machine(home):
    airflow = Airflow(home)
    with airflow.serving() as process:
        assert_on_loopback(process)
        crawl(airflow)
        start_backfill(airflow)
        finish_backfill_and_run_by_hand(airflow, Home(home))


def give_every_stage_work(home, chome):
    """Stations, land prices that are too few for an index of their own, gaps to impute, and listings seen twice."""
    path = home.path.parent
    rows = pd.read_csv(next(path.glob("listings-*.csv")))
    rows["land_m2"] = rows["land_m2"].mask(rows.index % 10 == 0)
    pd.concat([rows, rows.assign(date=rows["date"].str[:8] + "28")]).to_csv(path / "again.csv", index=False)
    (path / "stations.csv").write_text(STATIONS, encoding="utf-8")
    assert chome("load", path / "again.csv", path / "stations.csv").code == chome("unload", 2).code == 0
    appraise(home, points=5, uses=["residential"])
    settings = home.path / "chome.toml"
    settings.write_text(settings.read_text().replace("evaluate = false", ""))


def wait_hours_for_a_worker(airflow, database):
    """The clock cannot be moved, so the time at which the crawl was queued is, again and again."""
    airflow.run("dags", "trigger", "chome_crawl")
    airflow.unpause("chome_crawl")
    servers.wait_for(lambda: airflow.tasks("chome_crawl", state="queued"), "a queued task", PATIENCE_S, 1)
    with psycopg.connect(database, autocommit=True) as connection:
        for _ in range(20):
            connection.execute("UPDATE task_instance SET queued_dttm = now() - interval '12 h' WHERE state = 'queued'")
            time.sleep(1)
    # The day's scheduled crawl waits behind it, with no state yet.
    assert {task["state"] for task in airflow.tasks("chome_crawl")} - {None} == {"queued"}


@pytest.mark.cluster
def test_the_same_on_postgresql_with_two_workers_of_which_one_is_killed(home, chome, monkeypatch):
    give_every_stage_work(Home(home), chome)
    with ExitStack() as running:
        postgres, redis = running.enter_context(servers.postgres()), running.enter_context(servers.redis())
        store, database = postgres.new_database(), postgres.new_database()
        assert chome("copy-store", store).code == 0
        (home / "store.sqlite").unlink()
        monkeypatch.setenv("CHOME_STORE_URL", store)
        airflow = Airflow(
            home,
            CHOME_STORE_URL=store,
            AIRFLOW__CORE__EXECUTOR="CeleryExecutor",
            AIRFLOW__DATABASE__SQL_ALCHEMY_CONN=database.replace("postgresql:", "postgresql+psycopg:"),
            AIRFLOW__CELERY__BROKER_URL=redis,
            AIRFLOW__CELERY__SYNC_PARALLELISM="1",
            AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT="45",
            AIRFLOW__SCHEDULER__TASK_QUEUED_TIMEOUT_CHECK_INTERVAL="2",
        )
        running.enter_context(airflow.serving())
        wait_hours_for_a_worker(airflow, database)
        workers = []
        for name in ("first", "second"):
            options = ["--celery-hostname", name, "--pid", home / f"{name}.pid", "--concurrency", 1]
            workers.append(running.enter_context(airflow.started(name, "celery", "worker", "-s", *options)))
        assert {run["state"] for run in airflow.finished_runs("chome_crawl", 1)} == {"success"}
        start_backfill(airflow)

        def fitting():
            return airflow.tasks("chome_index", task_id="index.estimate", state="running")

        (fit,) = servers.wait_for(fitting, "a fit", PATIENCE_S, 1)
        time.sleep(3)
        (busy,) = [
            worker for worker in workers if worker.pid in {up.pid for up in psutil.Process(fit["pid"]).parents()}
        ]
        kill_family(busy)
        assert list_releases(Home(home)) == []

        finish_backfill_and_run_by_hand(airflow, Home(home))
        tries = {
            task["dag_run_id"]: task["try_number"]
            for task in airflow.tasks("chome_index", task_id=fit["task_id"], state="success")
        }
        assert tries[fit["dag_run_id"]] == 2
        assert not (home / "store.sqlite").exists()
        of_combined = {"series.json", "evidence.parquet", "premium.parquet"}
        of_larger_markets = {"trees.npz", "forecast.parquet", "chome_skill.json"}
        for release in list_releases(Home(home)):
            assert set(RELEASED) - set(release.manifest["files"]) == of_combined | of_larger_markets
