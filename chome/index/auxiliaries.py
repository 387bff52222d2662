"""Fits each of the market's other series alone, for a combined index to draw on."""

from chome.console import say
from chome.home import Home
from chome.index.outputs import AUXILIARIES
from chome.jobs import Job
from chome.market.outputs import AREAS, AUXILIARY_PRICES, LOCATED, WEIGHTS
from chome.stage import stage


@stage(reads=[AREAS, WEIGHTS, AUXILIARY_PRICES, LOCATED], writes=[AUXILIARIES])
def companions(workspace: Home, job: Job) -> None:
    """The fits are cached, so the market's other combined indexes only copy them.

    Its name is a released task id of the DAG.
    """
    folder = workspace.work_folder(job)
    if not AUXILIARY_PRICES.exists(folder):
        return

    from chome.index.auxiliary_fits import auxiliary_records, fitted
    from chome.index.inputs import read_market
    from chome.index.stored_auxiliaries import write_findings
    from estimation.threads import in_threads

    market, records = read_market(folder, job), auxiliary_records(folder)
    largest_first = records["auxiliary"].value_counts().index
    say(f"{job.index}: fitting {len(largest_first)} other series, of {len(records):,} prices.")
    found = in_threads(
        lambda name: fitted(workspace, job, records[records["auxiliary"] == name], market), largest_first
    )
    findings = {name: one for name, one in zip(largest_first, found, strict=True) if one}
    write_findings(AUXILIARIES.path(folder), dict(sorted(findings.items())))
