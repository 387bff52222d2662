"""Runs Airflow for one workspace, on loopback, with its own files in airflow/ there.

`airflow standalone` is not used: its log servers listen on every interface, and no setting stops them.
"""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

import httpx

from chome.console import say
from chome.errors import InputError, RunError
from chome.home import Home

AIRFLOW = (sys.executable, "-P", "-m", "airflow")
SCHEDULER = (sys.executable, "-P", "-m", "chome.scheduling.scheduler")
PARTS = {"api-server": (), "dag-processor": (), "scheduler": ("--skip-serve-logs",)}
STOP_WITHIN_S = 20
LEAST_QUEUE_HOURS = 24


def environment(workspace: Home, port: int) -> dict[str, str]:
    """Airflow's settings. Any that the environment already has is left as it is."""
    if find_spec("airflow") is None:
        raise InputError('Airflow is not installed. Run "make airflow", or: pip install "apache-airflow>=3.3,<4".')
    queue_hours = max(LEAST_QUEUE_HOURS, 2 * workspace.settings.schedule.timeout_hours)
    defaults = {
        "AIRFLOW_HOME": str(workspace.path / "airflow"),
        "AIRFLOW__CORE__DAGS_FOLDER": str(files("chome.dags")),
        "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
        # In UTC, a backfill from a bare date would start after midnight in Tokyo, and miss its first month.
        "AIRFLOW__CORE__DEFAULT_TIMEZONE": "Asia/Tokyo",
        "AIRFLOW__DAG_PROCESSOR__MIN_FILE_PROCESS_INTERVAL": "120",
        # Every task imports its DAG, which on a machine that is busy with fits can take over the usual 30 s.
        "AIRFLOW__CORE__DAGBAG_IMPORT_TIMEOUT": "300",
        "AIRFLOW__DAG_PROCESSOR__DAG_FILE_PROCESSOR_TIMEOUT": "360",
        # Airflow takes a task that has waited ten minutes for a worker as lost, and the third time fails it for good.
        # Here a task may wait behind fits, each of which may take up to the timeout.
        "AIRFLOW__SCHEDULER__TASK_QUEUED_TIMEOUT": f"{3600 * queue_hours:.0f}",
        "AIRFLOW__SCHEDULER__NUM_STUCK_IN_QUEUED_RETRIES": "6",
        "AIRFLOW__API__HOST": "127.0.0.1",
        "AIRFLOW__API__BASE_URL": f"http://127.0.0.1:{port}",
    }
    if "Celery" not in os.environ.get("AIRFLOW__CORE__EXECUTOR", ""):
        defaults["AIRFLOW__CORE__PARALLELISM"] = "2"
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    return (
        defaults | dict(os.environ) | {"CHOME_HOME": str(workspace.path), "AIRFLOW__API__PORT": str(port), "PATH": path}
    )


def hand_over(workspace: Home, port: int, arguments: Sequence[str]) -> NoReturn:
    """Become Airflow's own command line."""
    os.execve(sys.executable, [*AIRFLOW, *arguments], environment(workspace, port))


def serve(workspace: Home, port: int) -> None:
    """Run the UI, the DAG processor and the scheduler until interrupted, or until one of them stops."""
    settings = environment(workspace, port)
    _require_free(settings["AIRFLOW__API__HOST"], port)
    folder = Path(settings["AIRFLOW_HOME"]).expanduser()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for name in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(name, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as running:

        def start(name: str, *arguments: str) -> subprocess.Popen:
            program = SCHEDULER if name == "scheduler" else AIRFLOW
            with (folder / f"{name}.log").open("a") as log:
                process = subprocess.Popen(
                    [*program, name, *arguments], env=settings, stdout=log, stderr=log, start_new_session=True
                )
            running.callback(_stop, process)
            return process

        say(f"Starting Airflow. Its logs are in {folder}.")
        if start("db", "migrate").wait():
            raise RunError(f"Airflow's database could not be prepared. See {folder / 'db.log'}.")
        parts = {name: start(name, *arguments) for name, arguments in PARTS.items()}
        ready = False
        while not (stopped := [name for name, process in parts.items() if process.poll() is not None]):
            if not ready and (ready := _is_healthy(settings["AIRFLOW__API__HOST"], port)):
                say(
                    f"Airflow is ready at {settings['AIRFLOW__API__BASE_URL']}/ until you press Ctrl-C.\n"
                    f"The password for admin is in {folder / 'simple_auth_manager_passwords.json.generated'}.\n"
                    f"New DAGs are paused. To start one: chome --home {workspace.path} airflow dags unpause chome_index"
                )
            time.sleep(1)
        raise RunError(f"Airflow's {stopped[0]} has stopped. See {folder / stopped[0]}.log.")


def _require_free(host: str, port: int) -> None:
    try:
        socket.create_server((host, port)).close()
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used: {os.strerror(error.errno or 0)}. Choose another with --port."
        ) from error


def _is_healthy(host: str, port: int) -> bool:
    try:
        health = httpx.get(f"http://{host}:{port}/api/v2/monitor/health", trust_env=False).json()
    except (httpx.HTTPError, ValueError):
        return False
    return all(health[part]["status"] == "healthy" for part in ("metadatabase", "scheduler", "dag_processor"))


def _stop(process: subprocess.Popen) -> None:
    """Ask first, and then end whatever is left of the process's group."""
    if process.poll() == 0:
        return
    process.terminate()
    with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
        process.wait(STOP_WITHIN_S)
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
