"""The published calculator against `chome value`, and the check's reasons against their translations."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from chome.index import valuation
from chome.jobs import Job
from chome.releases import checks, list_releases
from chome.settings.operations import CheckSettings
from publishing.language import Language
from publishing.releases.manifest import read_manifest
from tests.chome import market
from tests.publishing.browser import visiting
from tests.publishing.conftest import browser as browser

pytestmark = pytest.mark.xdist_group("market")
FIELDS = ["land_m2", "floor_m2", "built_year", "walk_min"]


def test_the_calculator_gives_the_prices_of_chome_value_typical(published_market, chome, browser, tmp_path):
    homes = market.listings("2024-03", count=6)
    homes.to_csv(tmp_path / "homes.csv", index=False)
    valued, shown = chome("value", tmp_path / "homes.csv", "--typical").table, []
    with visiting(browser, f"{published_market.site.as_uri()}/") as page:
        for code, home in zip(valued["area_code"], homes[FIELDS].to_dict("records"), strict=True):
            page.goto("about:blank")
            page.goto(f"areas/{code}/index.html#" + "&".join(f"{name}={value}" for name, value in home.items()))
            shown.append(float(page.locator("output[data-yen]").get_attribute("data-yen")))
    np.testing.assert_allclose(shown, valued["price_yen"].astype(float), rtol=0.01)


def test_a_row_without_a_station_is_not_given_the_nearest(published_market, chome, tmp_path, monkeypatch):
    asked = []
    monkeypatch.setattr(valuation, "_knows_the_railway", lambda *_: True)
    monkeypatch.setattr(valuation, "rail_attributes", lambda _, rows: asked.extend(rows["source_id"]))
    homes = market.listings("2024-03", count=3).assign(station=["本町", None, None], lon=[None, 139.71, None])
    homes.assign(lat=[None, 35.61, None]).to_csv(tmp_path / "homes.csv", index=False)
    assert chome("value", tmp_path / "homes.csv").code == 0
    assert asked == homes["source_id"][:2].tolist()


def test_every_reason_that_the_check_gives_is_translated(published_market, tmp_path):
    (release,), job, limits = (
        list_releases(published_market),
        Job(market.INDEX),
        CheckSettings(max_age_days=1, min_volume_pct=90),
    )
    index = pd.read_parquet(release.estimate)
    late = index["period"] >= "2024-02"
    changed = index.assign(index=index["index"] * (1 + late), price_yen=2 * index["price_yen"])
    changed.assign(n_obs=index["n_obs"] * ~late).to_parquet(wrong := tmp_path / "wrong.parquet")
    changed.assign(n_obs=index["n_obs"] * (index["period"] < "2024-03")).to_parquet(last := tmp_path / "last.parquet")
    index.assign(index=index["index"] * (1 + (index["period"] == "2024-03"))).to_parquet(step := tmp_path / "step.pq")
    prices = pd.concat(market.listings(month) for month in pd.period_range("2023-10", "2024-03", freq="M"))
    prices = prices.assign(date=pd.to_datetime(prices["date"]), period=prices["date"].str[:7], at_first_crawl=False)
    reasons = [
        *checks.stale(job, date(2020, 1, 2), release, limits),
        *checks.collapsed(replace(job, as_of=market.FIRST_RELEASE), prices[:-38], release, limits),
        *(reason for path in (wrong, last) for reason in checks.thinned(path, release, limits)),
        *checks.shifted(prices.assign(price_yen=prices["price_yen"] * (1 + 9 * (prices["period"] == "2024-03")))),
        *checks.jumped(wrong, release, limits),
        *checks.jumped(step, None, limits),
        *checks.repriced(wrong, release, limits),
    ]
    assert len(reasons) == 9
    told = Language("ja").reasons(replace(read_manifest(release.path), overridden=(*reasons, "a new reason")))
    assert [reason for code, reason in told if code != "ja"] == ["a new reason"]
    assert "2020年1月2日" in told[0][1]
