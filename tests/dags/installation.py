"""A real Airflow for a test: started by `chome airflow`, and watched through its REST API."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager, suppress

import httpx
import psutil

from tests.servers import free_port, wait_for

PATIENCE_S = 1200


class Airflow:
    def __init__(self, home, **settings):
        self.home, self.port = home, free_port()
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(("AIRFLOW", "CHOME"))}
        self.environment = inherited | {"AIRFLOW__API__PORT": str(self.port), **settings}
        self.api = httpx.Client(base_url=f"http://127.0.0.1:{self.port}/api/v2", timeout=120, trust_env=False)

    def _command(self, arguments):
        return [sys.executable, "-m", "chome", "--home", str(self.home), "airflow", *map(str, arguments)]

    def run(self, *arguments, check=True):
        """Returns all that the command printed."""
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        done = subprocess.run(self._command(arguments), env=self.environment, **options)
        assert not (check and done.returncode), done.stdout
        return done.stdout

    @contextmanager
    def started(self, name, *arguments):
        with (self.home / f"{name}.log").open("w") as log:
            process = psutil.Popen(self._command(arguments), env=self.environment, stdout=log, stderr=log)
        try:
            yield process
        finally:
            kill_family(process)

    @contextmanager
    def serving(self):
        with self.started("serving") as process:
            log = self.home / "serving.log"
            wait_for(lambda: "is ready" in log.read_text() or process.poll() is not None, "Airflow", PATIENCE_S, 1)
            assert process.poll() is None, log.read_text()
            password = json.loads((self.home / "airflow/simple_auth_manager_passwords.json.generated").read_text())
            login = {"username": "admin", "password": password["admin"]}
            token = self.api.post(f"http://127.0.0.1:{self.port}/auth/token", json=login).json()["access_token"]
            self.api.headers["Authorization"] = f"Bearer {token}"

            def parsed():
                assert self.get("importErrors")["import_errors"] == []
                return self.get("dags")["total_entries"] == 3

            wait_for(parsed, "the DAGs", PATIENCE_S, 2)
            yield process
            family = process.children(recursive=True)
            process.terminate()
            assert process.wait(120) == 0
            assert [member for member in psutil.wait_procs(family, 10)[1] if member.status() != "zombie"] == []

    def get(self, path, **query):
        return self.api.get(path, params=query).raise_for_status().json()

    def unpause(self, dag):
        self.api.patch(f"dags/{dag}", json={"is_paused": False}).raise_for_status()

    def tasks(self, dag, **query):
        return self.get(f"dags/{dag}/dagRuns/~/taskInstances", **query)["task_instances"]

    def finished_runs(self, dag, count, patience_s=PATIENCE_S):
        def runs():
            found = self.get(f"dags/{dag}/dagRuns", order_by="id")["dag_runs"]
            return len(found) >= count and all(run["state"] in ("success", "failed") for run in found) and found

        return wait_for(runs, f"{count} runs of {dag}", patience_s, 3)


def kill_family(process):
    """SIGKILL a process and all that it started, as when its machine loses power."""
    if process.poll() is None:
        for member in [process, *process.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                member.kill()
        process.wait()
