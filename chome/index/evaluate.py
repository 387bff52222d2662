"""Measures one index's held-out error, coverage, volatility and revisions."""

from chome.home import Home
from chome.imputing.outputs import COMPLETER
from chome.index.outputs import EVALUATION, INDEX, INPUTS, STANDARD
from chome.jobs import Job
from chome.stage import stage


@stage(reads=[*INPUTS, COMPLETER, INDEX, STANDARD], writes=[EVALUATION], settings=["index"])
def evaluate(home: Home, job: Job) -> None:
    from chome.index.evaluation import measure

    if home.settings.for_index(job.index).evaluate:
        EVALUATION.write(home.work_folder(job), measure(home, job))
