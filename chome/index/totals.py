"""Makes a release's expected prices add up to its real ones, so that a book of loans gets a true total."""

from typing import TypedDict

from chome.home import Home
from chome.index.boost import TREES
from chome.index.outputs import INPUTS, MODEL
from chome.jobs import Job
from chome.shelf import Release
from chome.stage import Document, stage

MOST_PRICES = 40_000


class Totals(TypedDict):
    """`skew` is as in `estimation.valuation.errors`."""

    format: int
    skew: float


TOTALS = Document("totals.json", Totals, release="figures")


def skew_of(release: Release) -> float:
    """A release from before there was this stage is taken to have symmetric errors."""
    return TOTALS.read(release.path)["skew"] if TOTALS.exists(release.path) else 0.0


@stage(reads=[*INPUTS, MODEL, TREES], writes=[TOTALS])
def totals(home: Home, job: Job) -> None:
    from chome.index.inputs import read_inputs
    from chome.index.stored_model import read_model
    from chome.index.valuation import corrected_prediction
    from estimation.valuation.errors import fit_skew

    folder = home.work_folder(job)
    inputs = read_inputs(folder, job)
    rows = inputs.prices.rows.copy()
    for version in inputs.prices.imputed[:1]:
        rows.loc[version.index] = version
    rows = rows.iloc[:: -(-len(rows) // MOST_PRICES)]
    prediction = corrected_prediction(folder, read_model(MODEL.path(folder), inputs.market), rows)
    TOTALS.write(folder, {"format": 1, "skew": round(fit_skew(prediction, rows["price_yen"].to_numpy(float)), 2)})
