"""The impute stage's time and memory on Tokyo's houses, and on ten times the rows."""

import numpy as np
import pandas as pd

from benchmarks._harness import measure, table
from benchmarks._markets import HOUSES, tokyo_home
from chome.imputing.stage import impute


def run() -> str:
    rows = []
    with tokyo_home() as home:
        path = home.work_folder(HOUSES) / "prices.parquet"
        real = pd.read_parquet(path)
        for copies, label in ((1, "Tokyo's houses"), (10, "Each ten times, with prices jittered")):
            if copies > 1:
                prices = real.loc[real.index.repeat(copies)]
                jitter = np.random.default_rng(0).lognormal(0, 0.05, len(prices))
                keys = np.arange(len(prices)).astype(str)
                prices.assign(record_key=keys, price_yen=prices["price_yen"] * jitter).to_parquet(path, index=False)
            with measure() as cost:
                impute(home, HOUSES)
            figures = {"CPU s": cost.cpu_s, "Wall s": cost.wall_s, "Peak MB": cost.peak_mb}
            shown = {name: f"{figure:,.0f}" for name, figure in ({"Rows": copies * len(real)} | figures).items()}
            rows.append({"Prices": label, **shown})
    return table(rows)
