"""Fits each of the market's other series alone, for a combined index to draw on."""

from chome.console import say
from chome.home import Home
from chome.index.outputs import COMPANIONS
from chome.jobs import Job
from chome.market.outputs import AREAS, COMPANION_PRICES, LOCATED, WEIGHTS
from chome.stage import stage


@stage(reads=[AREAS, WEIGHTS, COMPANION_PRICES, LOCATED], writes=[COMPANIONS])
def companions(home: Home, job: Job) -> None:
    """The fits are cached, so the market's other combined indexes only copy them."""
    folder = home.work_folder(job)
    if not COMPANION_PRICES.exists(folder):
        return

    from chome.index.companion_fits import companion_records, fitted
    from chome.index.inputs import read_market
    from chome.index.stored_companions import write_findings
    from estimation.threads import in_threads

    market, records = read_market(folder, job), companion_records(folder)
    largest_first = records["companion"].value_counts().index
    say(f"{job.index}: fitting {len(largest_first)} other series, of {len(records):,} prices.")
    found = in_threads(lambda name: fitted(home, job, records[records["companion"] == name], market), largest_first)
    findings = {name: one for name, one in zip(largest_first, found, strict=True) if one}
    write_findings(COMPANIONS.path(folder), dict(sorted(findings.items())))
