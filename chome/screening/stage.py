"""Chooses the prices that one index is estimated from: those that are usable and do not wait."""

from datetime import timedelta

import pandas as pd

from chome.files import content_hash
from chome.home import Home
from chome.jobs import PERIOD_CODES, Job
from chome.market.known import last_dates
from chome.market.outputs import AREAS, AUXILIARY_PRICES, LISTED, PRICES, SELECTION
from chome.market.select import gather, write_listed, write_selection
from chome.market.usable import Usable
from chome.release_catalogue import release_before
from chome.screening.ledger import acceptances
from chome.screening.outputs import SCREENED, SCREENING, Admitted, Notice, Screening
from chome.screening.silence import silences
from chome.stage import stage

WAITING = "waiting in an incredible batch"


def _context(workspace: Home, job: Job) -> object:
    """Not a release of the job's own day, or making one would be a reason to run again."""
    earlier = release_before(workspace, job.index, job.cutoff - timedelta(days=1))
    return [last_dates(workspace, job), earlier and earlier.id, [path.name for path in acceptances(workspace)]]


@stage(
    writes=[AREAS, PRICES, AUXILIARY_PRICES, LISTED, SELECTION, SCREENED, SCREENING],
    store=["observations", "placements", "areas"],
    settings=[
        *("simulated", "index.min_prices", "index.since", "index.asking_price", "index.max_nowcast_months"),
        "check.batch_tolerance_pct",
    ],
    also=_context,
)
def select(workspace: Home, job: Job) -> None:
    """From nothing dated before `index.since` or after the job's cutoff."""
    from chome.screening.series import screen

    areas, folder = workspace.store.areas(job.prefecture_code), workspace.work_folder(job)
    usable = gather(workspace, job, areas)
    verdicts = {name: screen(workspace, job, Job(name), one.prices, areas) for name, one in usable.items()}
    kept = {name: one.without(verdicts[name].ledger["batch"] != "", WAITING) for name, one in usable.items()}
    remarks = write_selection(workspace, job, areas, kept)
    write_listed(workspace, job, areas)

    admitted = pd.concat(one.prices[verdicts[name].is_admitted] for name, one in usable.items())
    spans = (admitted["date"].dt.to_period(code).astype(str) for code in PERIOD_CODES.values())
    notices = [Notice(id=content_hash([job.index, text])[:8], text=text) for text in remarks]
    for name, one in usable.items():
        notices += [*silences(Job(name), one.prices, areas), *_strays(Job(name), one)]
    SCREENED.write(folder, pd.concat(one.ledger for one in verdicts.values()))
    SCREENING.write(
        folder,
        Screening(
            as_of=str(job.cutoff),
            waiting=[batch for one in verdicts.values() for batch in one.waiting],
            admitted=Admitted(
                periods=sorted({period for span in spans for period in span}),
                municipalities=sorted(set(admitted["area_code"].str[:5])),
            ),
            notices=notices,
            forecast=verdicts[job.index].forecast,
        ),
    )


def _strays(series: Job, usable: Usable) -> list[Notice]:
    if not usable.stray_dates:
        return []
    days = ", ".join(usable.stray_dates[:3]) + (" and other days" if len(usable.stray_dates) > 3 else "")
    text = (
        f"{series.property_type.capitalize()} prices dated {days} are left out, since a long gap parts them from the "
        'rest. If a date is mistyped, load the corrected row and take the wrong one back with "chome unload".'
    )
    return [Notice(id=content_hash([series.prefecture_code, text])[:8], text=text)]
