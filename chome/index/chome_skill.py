"""Scores how an index tells a town's chōme apart, wherever the home has prices whose chōme is known."""

from chome.console import say
from chome.home import Home
from chome.index.outputs import CHOME_SKILL, INDEX, INPUTS, STANDARD
from chome.jobs import Job
from chome.market.outputs import COMPANION_PRICES, LISTED
from chome.stage import stage


@stage(reads=[*INPUTS, COMPANION_PRICES, LISTED, INDEX, STANDARD], writes=[CHOME_SKILL], settings=["index"])
def chome_skill(home: Home, job: Job) -> None:
    """Appraisals are left out, since a town seldom has points in two of its chōme."""
    if job.kind == "appraisal":
        return

    from chome.index.chome_scores import measure
    from estimation.index import EstimationError

    try:
        if figures := measure(home, job, may_refit=home.settings.for_index(job.index).evaluate):
            CHOME_SKILL.write(home.work_folder(job), {"format": 1, **figures})
    except EstimationError as error:
        say(f"{job.index}: no chōme skill, since without half of the buildings {error}.")
