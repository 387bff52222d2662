"""The DAGs without a scheduler, through `airflow dags test`."""

import json
import shutil
import socket
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from itertools import product

import pandas as pd
import pytest

from chome.home import Home
from chome.jobs import PROPERTY_TYPES
from chome.releases import list_releases
from tests import servers
from tests.chome import market
from tests.chome.fetching import government
from tests.dags.installation import Airflow

DESCRIBE = """
import json
from chome.dags.crawl import chome_crawl
from chome.dags.refresh import chome_refresh
crawl, refresh = chome_crawl(), chome_refresh()
hosts = {t.task_id: [t.op_kwargs_expand_input.value["source"], t.max_active_tis_per_dag] for t in crawl.tasks}
print(json.dumps([hosts, crawl.timetable.expression, refresh.timetable.expression]))
"""


pytestmark = pytest.mark.xdist_group("market")


@pytest.fixture(scope="module")
def airflow_home(tmp_path_factory):
    """Airflow's own folder, with its database made. The DAGs' home is given to each test's `Airflow`."""
    home = tmp_path_factory.mktemp("airflow")
    Airflow(home).run("db", "migrate")
    return home / "airflow"


def test_the_refresh_loads_open_data_for_the_codes_in_the_settings(airflow_home, tmp_path, monkeypatch):
    monkeypatch.delenv("REINFOLIB_API_KEY", raising=False)
    with zipfile.ZipFile(tmp_path / "areas.zip", "w") as archive:
        archive.write(market.write_boundaries(tmp_path / "areas.geojson"), "areas.geojson")
    with government.serve() as server:
        server.files["13299"] = (tmp_path / "areas.zip").read_bytes()
        (tmp_path / "chome.toml").write_text(server.settings() + '[schedule]\nrefresh_codes = ["13299"]\nretries = 0')
        Airflow(tmp_path, AIRFLOW_HOME=str(airflow_home)).run("dags", "test", "chome_refresh")
    assert len(Home(tmp_path).store.areas()) == 9


def test_a_failed_index_is_reported_and_the_other_is_published(published_market, airflow_home, chome, tmp_path):
    home = published_market
    shutil.rmtree(home.site)
    shutil.rmtree(home.releases)
    for kind, count in (("condo", 40), ("land", 5)):
        rows = [market.listings(month, count) for month in ("2024-02", "2024-03")]
        for number, table in enumerate(rows):
            table.assign(property_type=kind, source=kind).to_csv(tmp_path / f"{kind}{number}.csv", index=False)
    chome("load", *tmp_path.glob("*.csv"))
    with servers.webhook() as (url, notices):
        schedule = f'[schedule]\nwebhook_url = "{url}"\nretry_delay_s = 0'
        market.configure(home, f'[indexes.13-condo-asking]\nformula = "no_such"\n{schedule}')
        airflow = Airflow(home.path, AIRFLOW_HOME=str(airflow_home))
        log = airflow.run("dags", "test", "chome_index", "--conf", '{"as_of": "2024-03-31"}', check=False)

    assert [(release.index, release.id) for release in list_releases(home)] == [(market.INDEX, "2024-03-31-r1")], log
    assert (home.site / "index.html").exists()
    assert [(notice["task"], notice["subject"]) for notice in notices] == [("index.estimate", "13-condo-asking")]
    assert "no_such" in notices[0]["text"]
    with closing(sqlite3.connect(airflow_home / "airflow.db")) as database:
        assert database.execute("SELECT state FROM dag_run WHERE dag_id = 'chome_index'").fetchall() == [("failed",)]
        states = "SELECT state FROM task_instance WHERE task_id = 'index.release' ORDER BY map_index"
        assert database.execute(states).fetchall() == [("upstream_failed",), ("success",), ("skipped",)]


def test_each_of_many_indexes_is_one_task_that_fails_or_is_skipped_alone(published_market, chome, tmp_path):
    home = published_market
    shutil.rmtree(home.releases)
    rows = pd.concat(market.listings(month) for month in ("2024-02", "2024-03"))
    tables = [rows.assign(property_type="condo", source="flats")]
    for name, kind in product(PROPERTY_TYPES, ("transaction", "contract", "appraisal")):
        tables.append(rows[:2].assign(property_type=name, kind=kind, source=f"{name}-{kind}"))
    pd.concat(tables).to_csv(tmp_path / "more.csv", index=False)
    chome("load", tmp_path / "more.csv")
    market.configure(home, '[indexes.13-condo-asking]\nformula = "no_such"')
    airflow = Airflow(home.path)
    airflow.run("db", "migrate")
    log = airflow.run("dags", "test", "chome_index", "--conf", '{"as_of": "2024-03-31"}', check=False)

    assert [release.index for release in list_releases(home)] == [market.INDEX], log
    with closing(sqlite3.connect(home.path / "airflow" / "airflow.db")) as database:
        assert database.execute("SELECT state FROM dag_run").fetchall() == [("failed",)]
        ran = "SELECT task_id, state FROM task_instance WHERE state != 'skipped' AND task_id != 'outcome'"
        assert sorted(database.execute(ran).fetchall()) == [
            ("build", "failed"),
            *((task, "success") for task in ("build", "by_stage", "geocode", "plan", "publish", "whole")),
        ]


def test_the_settings_give_the_schedules_and_one_slot_for_each_host(tmp_path):
    sources = {
        "a": ("127.0.0.1", "true"),
        "b": ("127.0.0.1", "true"),
        "c": ("127.0.0.2", "true"),
        "d": ("127.0.0.3", "false"),
    }
    tables = [
        f'[sources.{name}]\nspider = "suumo"\nstart_urls = ["http://{host}/"]\npermission = {permission}\n'
        for name, (host, permission) in sources.items()
    ]
    (tmp_path / "chome.toml").write_text('[schedule]\ncrawl_hour = 1\nrefresh_codes = ["13"]\n' + "".join(tables))
    environment = Airflow(tmp_path).environment | {"CHOME_HOME": str(tmp_path), "AIRFLOW_HOME": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", DESCRIBE], env=environment)
    hosts = {"crawl_127_0_0_1": [["a", "b"], 1], "crawl_127_0_0_2": [["c"], 1]}
    assert json.loads(printed.splitlines()[-1]) == [hosts, "0 1 * * *", "0 5 25 * *"]


def test_a_port_in_use_is_named_before_anything_starts(chome):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = chome("airflow", "--port", taken.getsockname()[1])
    assert (outcome.code, "Choose another with --port" in outcome.err) == (2, True)
