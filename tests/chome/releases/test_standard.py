"""An index stays the index of one home, on one base, until the operator says otherwise."""

import json

import pandas as pd
import pytest

from chome import pipeline
from chome.files import write_json
from chome.home import Home
from chome.jobs import Job
from chome.releases import list_releases
from tests.chome import market

pytestmark = pytest.mark.xdist_group("market")
APRIL = Job(market.INDEX, market.SECOND_RELEASE)


def defined(release):
    facts = json.loads((release.path / "diagnostics.json").read_bytes())
    return facts["standard_home"], facts["base_periods"]


def yen(release):
    return pd.read_parquet(release.path / "index.parquet").query("level == 'market'").set_index("period")["price_yen"]


def load_another_mix(chome, folder, month="2024-04"):
    """Large homes, from an agency that asks a tenth more and is now the commonest source."""
    homes = market.listings(month, count=2400, factor=1.1).query("floor_m2 > 115").assign(source="dearer")
    usual = market.listings(month)
    pd.concat([homes, usual]).to_csv(folder / f"{month}.csv", index=False)
    assert chome("load", folder / f"{month}.csv").code == 0


def planned(home):
    home = Home(home.path)
    pipeline.geocode(home)
    pipeline.build(home, APRIL, "standard")
    return json.loads((home.work_folder(APRIL) / "standard.json").read_bytes())


def test_another_mix_of_homes_and_older_prices_move_neither_the_home_nor_the_base(published_market, chome, tmp_path):
    market.configure(published_market, "evaluate = false")
    load_another_mix(chome, tmp_path)
    chome("load", market.write_listings(tmp_path, "2022-11", "2022-12"))
    assert chome("run", "--as-of", market.SECOND_RELEASE).code == 0
    first, second = list_releases(published_market)
    assert (yen(second) / yen(first)).median() == pytest.approx(1, abs=0.02)
    assert defined(second) == defined(first)


def test_a_home_that_the_operator_changes_is_not_linked_to_frozen_figures(published_market, chome):
    settings = 'evaluate = false\nstandard_home = { floor_m2 = 130 }\n[releases]\nrevisions = "freeze"'
    market.configure(published_market, settings)
    outcome = chome("run", "--as-of", market.FIRST_RELEASE)
    first, second = list_releases(published_market)
    dearer = (130 / defined(first)[0]["floor_m2"]) ** 0.5
    assert (yen(second) / yen(first)).to_numpy() == pytest.approx(dearer, abs=0.035)
    assert ("a new standard home" in outcome.err, second.manifest["revision_policy"]) == (True, "revise")
    report = chome("export", "revisions").table.query("applied == 'True' and level == 'market'")
    assert report["mean_abs_pct"].astype(float).max() < 1
    assert report["price_mean_abs_pct"].astype(float).tolist() == pytest.approx([100 * (dearer - 1)] * 2, abs=3.5)

    assert planned(published_market)["home"] == defined(first)[0] | {"floor_m2": 130}
    market.configure(published_market, "")
    assert planned(published_market)["home"] == defined(first)[0]


def test_a_release_of_the_first_version_gives_its_home_from_its_model(published_market, chome, tmp_path):
    (release,) = list_releases(published_market)
    del release.manifest["files"]["standard.json"], release.manifest["checksum"]
    (release.path / "standard.json").unlink()
    write_json(release.path / "manifest.json", release.manifest)
    load_another_mix(chome, tmp_path)
    standard = planned(published_market)
    assert (standard["home"], standard["base_periods"]) == defined(release)
    assert standard["others"]["source"] == "agency"


def test_the_base_is_carried_on_until_it_is_set(published_market, chome, tmp_path):
    chome("load", market.write_listings(tmp_path, "2022-12"))
    assert planned(published_market)["base_periods"][0] == "2023-01"
    market.configure(published_market, 'base = ["2024-01", "2024-02"]')
    assert planned(published_market)["base_periods"] == ["2024-01", "2024-02"]
