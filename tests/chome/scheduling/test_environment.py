from chome.home import Home
from chome.scheduling.local import environment

QUEUED_TIMEOUT = "AIRFLOW__SCHEDULER__TASK_QUEUED_TIMEOUT"


def test_a_task_may_wait_in_the_queue_for_longer_than_the_one_before_it_may_run(tmp_path, monkeypatch):
    (tmp_path / "chome.toml").write_text("[schedule]\ntimeout_hours = 100")
    assert float(environment(Home(tmp_path), 8080)[QUEUED_TIMEOUT]) > 100 * 3600
    monkeypatch.setenv(QUEUED_TIMEOUT, "60")
    assert environment(Home(tmp_path), 8080)[QUEUED_TIMEOUT] == "60"
