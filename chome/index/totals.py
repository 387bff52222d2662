"""Makes a release's expected prices add up to its real ones, so that a book of loans gets a true total."""

from dataclasses import asdict

from chome.home import Home
from chome.index.boost import TREES
from chome.index.outputs import INPUTS, MODEL
from chome.jobs import Job
from chome.stage import Document, stage

MOST_PRICES = 40_000


TOTALS = Document("totals.json", dict, release="figures")
"""A `Calibration`."""


@stage(reads=[*INPUTS, MODEL, TREES], writes=[TOTALS])
def totals(workspace: Home, job: Job) -> None:
    from chome.index.inputs import read_inputs
    from chome.index.stored_model import read_model
    from chome.index.valuation import corrected_prediction
    from estimation.valuation.errors import Calibration

    folder = workspace.work_folder(job)
    inputs = read_inputs(folder, job, n_versions=1)
    rows = inputs.prices.completed_rows()
    rows = rows.iloc[:: -(-len(rows) // MOST_PRICES)]
    prediction = corrected_prediction(folder, read_model(MODEL.path(folder), inputs.market), rows)
    TOTALS.write(folder, asdict(Calibration.fit(prediction, rows["price_yen"].to_numpy(float))))
