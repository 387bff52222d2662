"""Grows the trees with which `chome value` corrects the released model's prices."""

from chome.console import say
from chome.home import Home
from chome.index.outputs import INPUTS, MODEL, MODEL_SETTINGS
from chome.jobs import Job
from chome.market.outputs import AUXILIARY_PRICES, SELECTION
from chome.market.reuse import Reuse
from chome.stage import Output, stage

TREES = Output("trees.npz", release="figures")


@stage(
    reads=[*INPUTS, AUXILIARY_PRICES, MODEL],
    writes=[TREES],
    settings=[*MODEL_SETTINGS, "index.trees", "index.warm_start"],
)
def boost(workspace: Home, job: Job) -> None:
    """Appraisals get none: trees would only learn each point's own price from its other years."""
    if not workspace.settings.for_index(job.index).trees or job.kind == "appraisal":
        return

    from chome.index.inputs import read_inputs, surroundings
    from chome.index.stored_model import read_design, read_model
    from chome.index.stored_trees import features_in, write_trees
    from estimation.boosting.correction import FEWEST_PRICES, fit_correction
    from estimation.boosting.new_buildings import fit_for_new_buildings

    folder = workspace.work_folder(job)
    if SELECTION.read(folder)["n_prices"] < FEWEST_PRICES:
        return
    # Trees know an attribute by its column, and a category by its place in the model's list of them.
    templates = read_design(MODEL.path(folder)).templates
    coding = [(name, values if isinstance(values[0], str) else None) for name, values in templates.items()]
    reuse = Reuse(workspace, job, boost, [surroundings(workspace, job), coding])
    if reused := reuse.restore():
        kept = "keeping the trees that were grown" if TREES.exists(folder) else "no trees, which gained nothing clear"
        say(f"{job.index}: {kept} on the prices up to {reused.last_price_date}.")
        return
    inputs = read_inputs(folder, job, imputed=not job.is_rent, every_room=True, n_versions=1)
    fit = fit_for_new_buildings if job.is_rent else fit_correction
    predictor = read_model(MODEL.path(folder), inputs.market)
    if (correction := fit(predictor, inputs.prices, features_in(folder), job.seed)) is None:
        return
    check = correction.check
    if check.passed:
        write_trees(TREES.path(folder), correction)
    reuse.keep()
    verdict = "so chome value uses them" if check.passed else "which is no clear gain, so they are left out"
    errors = f"from {check.model_error_pct:.2f}% to {check.corrected_error_pct:.2f}%"
    gain = f"Their gain in mean error is {check.gain_se:.1f} standard errors"
    say(f"{job.index}: trees take the median error of {check.n:,} held-out prices {errors}. {gain}, {verdict}.")
