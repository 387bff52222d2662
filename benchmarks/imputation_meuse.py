"""The geostatistical regression's posterior on meuse, beside a dense fit by quadrature."""

import numpy as np
import pandas as pd

from benchmarks._harness import DATA, table
from estimation.imputation import Homes, Options, impute
from tests.estimation.imputation import dense

OPTIONS = Options(draws=6000, warmup=1000, thinning=1)


def run() -> str:
    locations, root_distance, log_zinc = dense.read_meuse(DATA)
    homes = Homes(pd.DataFrame(index=range(len(log_zinc))), locations, covariates=pd.DataFrame({"x": root_distance}))
    fit = impute(homes, log_zinc, [], np.random.default_rng(0), options=OPTIONS)
    expected = dense.posterior(locations, root_distance, log_zinc, OPTIONS.covariance)
    rows = [
        {
            "Parameter": "slope" if name == "x" else name,
            "Sampler: mean (sd)": f"{draws.mean():.3f} ({draws.std():.3f})",
            "Dense: mean (sd)": "{mean:.3f} ({sd:.3f})".format(**expected.loc[name]),
        }
        for name, draws in dense.comparable(fit.posterior).items()
    ]
    return (
        f"Log zinc on the root of distance to the river, exponential covariance, {OPTIONS.draws:,} draws. "
        f"{fit.acceptance:.0%} of steps in the range were accepted.\n\n{table(rows)}"
    )
