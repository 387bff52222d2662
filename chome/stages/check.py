"""Decides whether a job's figures are fit to release."""

from chome.errors import RunError
from chome.files import read_json
from chome.home import Home
from chome.jobs import Job


def check(home: Home, job: Job) -> None:
    diagnostics = read_json(home.work_folder(job) / "diagnostics.json")
    if not diagnostics["converged"]:
        raise RunError(f"{job.index}: held back, as the fit did not converge: {'; '.join(diagnostics['failures'])}.")
