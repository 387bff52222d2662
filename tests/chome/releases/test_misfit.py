"""An area whose latest prices the fit misses is marked wherever its figures are shown."""

import pandas as pd

from chome import pipeline
from chome.home import Home
from estimation.index import misfit
from tests.chome import market
from tests.publishing.reading import read_page, text


def test_a_misfit_is_marked_on_its_page_in_exports_and_in_values(loaded_market, chome, monkeypatch, tmp_path):
    monkeypatch.setattr(misfit, "misfit_areas", lambda found, *_: found.areas.index == found.areas.index[0])
    market.configure(loaded_market, "evaluate = false")
    (release,) = pipeline.run(Home(loaded_market.path), as_of=market.FIRST_RELEASE)
    area = pd.read_parquet(release.path / "areas.parquet").iloc[0]

    page = read_page(loaded_market.site, f"en/areas/{area['area_code']}/{market.INDEX}.html")
    assert "stand clearly apart from the estimate" in text(page.css(".hero"))
    index = chome("export", "index").table.query("level == 'area'")
    assert set(index["code"][index["weak"].astype(str).str.lower() == "true"].astype(str)) == {area["area_code"]}
    homes = market.listings("2024-03")
    homes.to_csv(tmp_path / "homes.csv", index=False)
    valued = chome("value", tmp_path / "homes.csv").table
    is_noted = valued["note"].fillna("").str.contains("stand clearly apart")
    assert is_noted.any() and is_noted.equals(valued["area_code"].astype(str) == area["area_code"])
