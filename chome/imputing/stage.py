"""Draws the attributes that a job's prices lack. The prices themselves are left as they are."""

import numpy as np
import pandas as pd

from chome.console import say
from chome.home import Home
from chome.imputing.outputs import COMPLETER, IMPUTATION_REPORT, IMPUTATIONS
from chome.jobs import Job
from chome.market.outputs import AREAS, LOCATED, PRICES, SELECTION
from chome.stage import stage


@stage(
    reads=[AREAS, PRICES, SELECTION, LOCATED],
    writes=[IMPUTATIONS, IMPUTATION_REPORT, COMPLETER],
    settings=["imputation"],
)
def impute(home: Home, job: Job) -> None:
    """The draws are written only if some price has a gap."""
    from chome.imputing.homes import ATTRIBUTES, RENT_ATTRIBUTES, as_record_columns, read_homes
    from chome.imputing.report import report
    from chome.imputing.stored import write_completer
    from chome.imputing.versions import expected_values
    from estimation import imputation

    folder, settings = home.work_folder(job), home.settings.imputation
    prices, homes = read_homes(folder)
    wanted = (RENT_ATTRIBUTES if job.is_rent else ATTRIBUTES)[job.property_type]
    result = imputation.impute(
        homes,
        np.log(prices["price_yen"].to_numpy(float)),
        wanted,
        np.random.default_rng(job.seed),
        {str(name): prior for name, prior in settings.priors.items()},
        imputation.Options(settings.draws, covariance=settings.covariance, student=True),
    )
    summary = report(prices, job.property_type, result, wanted)
    IMPUTATION_REPORT.write(folder, summary)
    write_completer(COMPLETER.path(folder), result.completer)
    if summary["n_with_gaps"]:
        if job.is_rent:
            draws = {0: expected_values(folder, prices, homes.values["site"])}
        else:
            draws = {draw: as_record_columns(prices, homes, result.version(draw)) for draw in range(settings.draws)}
        IMPUTATIONS.write(folder, pd.concat(draws, names=["draw"]).reset_index())
        gaps = (line for line in summary["attributes"] if line["prior"] and line["missing_pct"] >= 0.5)
        shares = "".join(f"; {line['attribute']} {line['missing_pct']:.0f}%" for line in gaps)
        say(f"{job.index}: imputed attributes for {summary['n_with_gaps']:,} of {len(prices):,} prices{shares}.")
    for line in summary["attributes"]:
        if line["absent_from"] and line["missing_pct"] < 100:
            remedy = "drawn from other sources' homes" if line["prior"] else "left unknown"
            say(f"{job.index}: {', '.join(line['absent_from'])} never states {line['attribute']}, so it is {remedy}.")
