"""Grows the trees with which `chome value` corrects the released model's prices."""

from chome.console import say
from chome.home import Home
from chome.index.outputs import INPUTS, MODEL
from chome.jobs import Job
from chome.market.outputs import SELECTION
from chome.stage import Output, stage

TREES = Output("trees.npz", release="figures")


@stage(reads=[*INPUTS, MODEL], writes=[TREES], settings=["index.trees"])
def boost(home: Home, job: Job) -> None:
    """Appraisals get none: trees would only learn each point's own price from its other years."""
    if not home.settings.for_index(job.index).trees or job.kind == "appraisal":
        return

    from chome.index.inputs import read_inputs
    from chome.index.stored_model import read_model
    from chome.index.stored_trees import features_in, write_trees
    from estimation.boosting.correction import FEWEST_PRICES, fit_correction
    from estimation.boosting.new_buildings import fit_for_new_buildings

    folder = home.work_folder(job)
    if SELECTION.read(folder)["n_prices"] < FEWEST_PRICES:
        return
    inputs = read_inputs(folder, job, imputed=not job.is_rent, every_room=True)
    fit = fit_for_new_buildings if job.is_rent else fit_correction
    predictor = read_model(MODEL.path(folder), inputs.market)
    if (correction := fit(predictor, inputs.prices, features_in(folder), job.seed)) is None:
        return
    check = correction.check
    if check.passed:
        write_trees(TREES.path(folder), correction)
    verdict = "so chome value uses them" if check.passed else "which is no clear gain, so they are left out"
    errors = f"from {check.model_error_pct:.1f}% to {check.corrected_error_pct:.1f}%"
    say(f"{job.index}: trees take the median error of {check.n:,} held-out prices {errors}, {verdict}.")
