"""Draws the attributes that a job's prices lack. The prices themselves are left as they are."""

from chome.console import say
from chome.home import Home
from chome.imputing.outputs import COMPLETER, IMPUTATION_REPORT, IMPUTATIONS
from chome.jobs import Job
from chome.market.outputs import AREAS, LOCATED, PRICES, SELECTION
from chome.market.reuse import Reuse
from chome.stage import stage


@stage(
    reads=[AREAS, PRICES, SELECTION, LOCATED],
    writes=[IMPUTATIONS, IMPUTATION_REPORT, COMPLETER],
    settings=["imputation", "index.warm_start"],
)
def impute(workspace: Home, job: Job) -> None:
    """The draws are written only if some price has a gap."""
    from chome.imputing.drawing import LEARNT_FROM, impute_afresh, impute_new_prices

    folder, reuse = workspace.work_folder(job), Reuse(workspace, job, impute)
    is_large = SELECTION.read(folder)["n_prices"] > LEARNT_FROM
    if is_large and (reused := reuse.restore()):
        impute_new_prices(workspace, job, reused.is_new)
        say(f"{job.index}: keeping the imputations of the prices up to {reused.last_price_date}.")
    else:
        impute_afresh(workspace, job)
        if is_large:
            reuse.keep()

    summary = IMPUTATION_REPORT.read(folder)
    if summary["n_with_gaps"]:
        gaps = (line for line in summary["attributes"] if line["prior"] and line["missing_pct"] >= 0.5)
        shares = "".join(f"; {line['attribute']} {line['missing_pct']:.0f}%" for line in gaps)
        say(
            f"{job.index}: imputed attributes for {summary['n_with_gaps']:,} of {summary['n_prices']:,} prices{shares}."
        )
    for line in summary["attributes"]:
        if line["absent_from"] and line["missing_pct"] < 100:
            remedy = "drawn from other sources' homes" if line["prior"] else "left unknown"
            say(f"{job.index}: {', '.join(line['absent_from'])} never states {line['attribute']}, so it is {remedy}.")
