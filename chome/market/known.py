"""Which prices a job may see."""

from datetime import date, timedelta

from chome.home import Home
from chome.jobs import KINDS, Job


def last_dates(workspace: Home, job: Job) -> dict[str, date]:
    """For each kind, the latest date of a price that counts. A job with no day of its own knows all that is loaded."""
    settings = workspace.settings.for_index(job.index)
    delays = settings.delay_days.model_dump() if settings.as_known and job.as_of else {}
    return {kind: job.cutoff - timedelta(days=delays.get(kind, 0)) for kind in KINDS}
