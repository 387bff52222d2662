"""Scores how an index tells a town's chōme apart, wherever the workspace has prices whose chōme is known."""

from chome.console import say
from chome.home import Home
from chome.index.outputs import CHOME_SKILL, INDEX, INPUTS, MODEL_SETTINGS, STANDARD
from chome.jobs import Job
from chome.market.outputs import AUXILIARY_PRICES, LISTED
from chome.market.reuse import Reuse
from chome.stage import stage


@stage(
    reads=[*INPUTS, AUXILIARY_PRICES, LISTED, INDEX, STANDARD],
    writes=[CHOME_SKILL],
    settings=[*MODEL_SETTINGS, "index.evaluate", "index.warm_start"],
)
def chome_skill(workspace: Home, job: Job) -> None:
    """Appraisals are left out, since a town seldom has points in two of its chōme."""
    if job.kind == "appraisal":
        return

    from chome.index.chome_scores import measure
    from chome.index.inputs import surroundings
    from estimation.index import EstimationError

    folder = workspace.work_folder(job)
    reuse = Reuse(workspace, job, chome_skill, surroundings(workspace, job))
    try:
        figures = measure(workspace, job, may_refit=False)
        if not figures and workspace.settings.for_index(job.index).evaluate and not reuse.restore():
            figures = measure(workspace, job)
        if figures:
            CHOME_SKILL.write(folder, {"format": 1, **figures})
        if figures and figures["chome_refitted"]:
            reuse.keep()
    except EstimationError as error:
        say(f"{job.index}: no chōme skill, since without half of the buildings {error}.")
