import json

import numpy as np
import pandas as pd

from chome.home import Home
from chome.index import inputs
from chome.jobs import Job
from chome.market.attributes import CATEGORIES, NUMBERS
from chome.spillovers.stage import spillover
from estimation.index import Market, Prices
from estimation.index.simulate import simulated_map


def test_a_flows_file_serves_its_own_market_and_fails_no_other(tmp_path, monkeypatch):
    rng, adjacency = np.random.default_rng(0), simulated_map(64, np.random.default_rng(0))[1]
    links = adjacency.tocoo()
    pd.DataFrame({"origin": 13000 + links.row, "destination": 13000 + links.col}).to_csv(
        tmp_path / "f.csv", index=False
    )
    (tmp_path / "chome.toml").write_text('[spillover]\nflows_file = "f.csv"')
    home, used = Home(tmp_path), []
    for prefecture in ("13", "14"):
        codes = (1000 * int(prefecture) + np.arange(64)).astype(str)
        wider = {"municipality_code": "c", "market_code": prefecture, "households": rng.integers(200, 900, 64)}
        market = Market(pd.DataFrame({"area_code": codes, "town_code": codes, **wider}), adjacency)
        rows = pd.DataFrame(np.nan, range(2000), [*NUMBERS, *CATEGORIES, "age_years", "by_bus", "leasehold"]).assign(
            resolution="area", area_code=rng.choice(codes, 2000), period=rng.integers(20, size=2000)
        )
        rows = rows.assign(floor_m2=rng.uniform(60, 120, 2000), price_yen=rng.lognormal(17, 0.1, 2000))
        simulated = inputs.Inputs(rows, Prices(rows, 20, 4), market, [], {})
        monkeypatch.setattr(inputs, "read_inputs", lambda *_, simulated=simulated, **__: simulated)
        folder = home.work_folder(job := Job(f"{prefecture}-house-transaction"))
        (folder / "diagnostics.json").write_text('{"residual_moran": null}')
        spillover(home, job)
        used.append(json.loads((folder / "spillover.json").read_bytes())["model"]["weights"])
    assert used == ["flows", "adjacency"]
