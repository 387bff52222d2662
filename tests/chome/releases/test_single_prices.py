"""Tries to work a price out of a release's files. tests/estimation has the subtler attempts on the model's states."""

import json

import numpy as np
import pandas as pd
import pytest

from chome.home import Home
from chome.releases import list_releases
from tests.chome import market

pytestmark = pytest.mark.xdist_group("market")


def test_the_only_price_of_an_area_and_a_building_is_not_in_its_release(chome, tmp_path):
    homes = pd.concat(market.listings(month) for month in pd.period_range("2023-10", "2024-03", freq="M"))
    apart = homes["address"].str.endswith("栄町3丁目")
    secret = homes[apart][:1].assign(price_yen=lambda home: 1.25 * home["price_yen"])
    pd.concat([homes[~apart], secret]).to_csv(tmp_path / "homes.csv", index=False)
    chome("load", tmp_path / "homes.csv", market.write_boundaries(tmp_path / "areas.geojson"))
    market.configure(home := Home(tmp_path / "home"), "evaluate = false")
    assert chome("run", "--force").code == 0
    (release,) = list_releases(home)

    secret.to_csv(tmp_path / "asked.csv", index=False)
    fitted = chome("value", tmp_path / "asked.csv").table.iloc[0]
    residuals = pd.read_parquet(release.path / "residuals.parquet").set_index("area_code")
    guess = float(fitted["price_yen"]) * np.exp(residuals["residual"].get(fitted["area_code"], 0))
    assert abs(guess / secret["price_yen"].item() - 1) > 0.05
    assert (len(residuals), list(residuals)) == (8, ["resolution", "residual", "n_obs"])

    sites = json.loads(np.load(release.path / "model.npz")["header"].tobytes())["levels"]["site"]
    stored = home.store.observations()
    counts = (stored["area_code"] + "/" + (100 * stored["built_year"]).astype(int).astype(str)).value_counts()
    assert sorted(sites) == sorted(counts.index[counts >= 3]) != []
