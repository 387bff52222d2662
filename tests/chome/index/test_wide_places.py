"""Prices whose address names several towns, from loading to values."""

import json

import pandas as pd
import pytest

from chome import pipeline
from chome.home import Home
from chome.ingest.load import load
from chome.releases import list_releases
from tests.chome import market

SPAN = "+".join(f"13299{town:03}00{chome}" for town in (1, 2) for chome in (1, 2, 3))


def test_prices_of_a_span_are_fitted_exported_and_valued(chome, tmp_path):
    """本町 and 新町 become parts of 湊町, and none of their prices says which part it is in."""
    home = Home(tmp_path / "home")
    home.path.mkdir(exist_ok=True)
    market.configure(home, "")
    boundaries = market.write_boundaries(tmp_path / "areas.geojson")
    text = json.dumps(json.loads(boundaries.read_text()), ensure_ascii=False)
    boundaries.write_text(text.replace("本町", "湊町東").replace("新町", "湊町西"), encoding="utf-8")
    rows = pd.read_csv(market.write_listings(tmp_path, "2023-01", "2023-08"))
    rows["address"] = rows["address"].str.replace("[本新]町.丁目", "湊町", regex=True)
    in_span = rows["address"].str.endswith("湊町")
    rows.loc[in_span, "price_yen"] *= 2
    rows.to_csv(tmp_path / "rows.csv", index=False)
    load(home, [boundaries, tmp_path / "rows.csv"], quiet=True)
    pipeline.run(home, as_of=market.FIRST_RELEASE)

    exported = chome("export", "observations").table
    assert set(exported.loc[exported["address"].str.endswith("湊町"), "area_code"]) == {SPAN}
    (release,) = list_releases(home)
    summary = pd.read_parquet(release.path / "summary.parquet").set_index(["level", "code"])
    assert not summary.index.get_level_values("code").str.contains("+", regex=False).any()
    assert summary.loc[("municipality", "13299"), "n_obs"] == len(rows)
    assert summary.loc[("area", "13299001001"), ["n_obs", "n_town"]].tolist() == [0, in_span.sum()]

    asked = rows.iloc[[0] * 3].assign(address=[f"東京都架空市{town}" for town in ("湊町", "湊町東1丁目", "栄町1丁目")])
    asked.assign(source_id=list("abc")).to_csv(tmp_path / "asked.csv", index=False)
    span, inside, outside = chome("value", tmp_path / "asked.csv").table["price_yen"].astype(float)
    # The market makes the span's homes 8% cheaper than those of 栄町1丁目, before they were doubled.
    assert span / outside == pytest.approx(2 * 0.923, rel=0.1)
    assert inside / outside > 1.4
