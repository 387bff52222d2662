"""Measures one index's held-out error, coverage, volatility and revisions."""

from chome.console import say
from chome.home import Home
from chome.imputing.outputs import COMPLETER
from chome.index.outputs import EVALUATION, INDEX, INPUTS, MODEL_SETTINGS, STANDARD, START
from chome.jobs import Job
from chome.market.outputs import AUXILIARY_PRICES
from chome.market.reuse import Reuse
from chome.stage import stage


@stage(
    reads=[*INPUTS, AUXILIARY_PRICES, COMPLETER, INDEX, STANDARD, START],
    writes=[EVALUATION],
    settings=[*MODEL_SETTINGS, "index.evaluate", "index.warm_start"],
)
def evaluate(workspace: Home, job: Job) -> None:
    """Between two refits, the forecast record says how each release has held the prices that came after it."""
    if not workspace.settings.for_index(job.index).evaluate:
        return

    from chome.index.evaluation import measure
    from chome.index.inputs import surroundings

    reuse = Reuse(workspace, job, evaluate, surroundings(workspace, job))
    if reused := reuse.restore():
        say(f"{job.index}: keeping the held-out scores of the prices up to {reused.last_price_date}.")
        return
    EVALUATION.write(workspace.work_folder(job), evaluation := measure(workspace, job))
    if len(evaluation["splits"]) > 1:
        reuse.keep()
