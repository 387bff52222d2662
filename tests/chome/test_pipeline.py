import json
import os
import shutil

import pytest

from chome import pipeline
from chome.errors import RunError
from chome.files import file_hash
from chome.home import Home
from chome.index import estimate
from chome.jobs import Job
from chome.releases import list_releases
from tests.chome import market

AS_OF = ("--as-of", market.FIRST_RELEASE)
pytestmark = pytest.mark.xdist_group("market")


def test_a_run_releases_every_area_and_period_and_builds_a_site(published_market, chome):
    index = chome("export", "index").table
    assert list(index)[:13] == [
        *("index_name", "level", "code", "name", "period", "index", "lower", "upper"),
        *("price_yen", "price_lower_yen", "price_upper_yen", "n_obs", "provisional"),
    ]
    assert (index["level"] == "area").sum() == 9 * 15
    assert sorted(set(index.loc[index["provisional"].str.lower() == "true", "period"])) == ["2024-02", "2024-03"]
    assert (published_market.site / "index.html").exists()


def test_a_release_lists_its_files_with_their_hashes_and_holds_no_single_price(published_market):
    (release,) = list_releases(published_market)
    files = {path.name: file_hash(path) for path in release.path.iterdir() if path.name != "manifest.json"}
    assert (release.id, release.manifest["files"]) == ("2024-03-31-r1", files)
    assert "prices.parquet" not in files


def test_a_run_with_nothing_new_fits_nothing_and_changes_nothing(published_market, chome, no_fitting):
    before = market.contents(published_market.site), market.contents(published_market.releases)
    outcome = chome("run", *AS_OF)
    assert (outcome.code, "nothing new" in outcome.err) == (0, True)
    assert (market.contents(published_market.site), market.contents(published_market.releases)) == before


def test_another_day_with_the_same_prices_reuses_the_fit(published_market, chome, no_fitting):
    assert chome("run", "--as-of", "2024-04-01").code == 0


def test_a_changed_setting_gives_a_new_release_and_keeps_the_old(published_market, chome):
    market.configure(published_market, "provisional_periods = 1")
    assert chome("run", *AS_OF).code == 0
    old, new = (chome("export", "index", "--release", f"2024-03-31-r{n}").table for n in (1, 2))
    assert [
        (table["provisional"].str.lower() == "true").groupby(table["period"]).all().sum() for table in (old, new)
    ] == [2, 1]


def test_a_run_as_of_a_day_is_the_same_whether_or_not_later_prices_are_loaded(loaded_market, chome, tmp_path):
    later = tmp_path / "later"
    seen_again = market.listings("2024-03", factor=0.9).assign(date="2024-04-01", layout="4LDK")
    seen_again.to_csv(tmp_path / "seen-again.csv", index=False)
    files = [tmp_path / "seen-again.csv", market.write_listings(tmp_path, "2023-01", "2024-08")]
    chome("load", *files, market.write_boundaries(tmp_path / "areas.geojson"), home=later)
    (later / "chome.toml").write_text(market.SETTINGS)
    assert len(Home(later).store.observations()) == 840

    for home in (loaded_market.path, later):
        assert chome("run", *AS_OF, "--seed", 1, home=home).code == 0
    assert market.figures(Home(later)) == market.figures(loaded_market)


def test_an_older_month_is_released_but_does_not_replace_the_newer_on_the_site(april_market, chome):
    shown = (april_market.site / "data" / market.INDEX / "index.csv").read_bytes()
    shutil.rmtree(list_releases(april_market)[0].path)
    assert "released 2024-03-31-r1" in chome("run", *AS_OF).err
    assert (april_market.site / "data" / market.INDEX / "index.csv").read_bytes() == shown


def test_work_folders_that_have_lain_unused_are_cleared(april_market, chome):
    old, used = sorted((april_market.work / market.INDEX).iterdir())
    for folder in (old, used):
        os.utime(folder, (0, 0))
    chome("run", "--as-of", market.SECOND_RELEASE)
    assert (old.exists(), used.exists()) == (False, True)


def test_a_task_redoes_an_earlier_stage_whose_file_was_damaged(published_market, no_fitting):
    job = Job(market.INDEX, market.FIRST_RELEASE)
    weights = published_market.work_folder(job) / "weights.parquet"
    whole = weights.read_bytes()
    weights.write_bytes(whole[:100])
    pipeline.run_stage(published_market, job, "estimate")
    assert weights.read_bytes() == whole


def test_a_failed_index_does_not_hold_back_another(loaded_market, chome, tmp_path, monkeypatch):
    flats = tmp_path / "flats.csv"
    flats.write_text(
        market.write_listings(tmp_path, "2024-01", "2024-03")
        .read_text()
        .replace("house", "condo")
        .replace("agency", "other")
    )
    chome("load", flats)

    def fail_for_flats(home, job, fit=estimate.estimate.run):
        if job.property_type == "condo":
            raise RunError("out of memory")
        fit(home, job)

    monkeypatch.setattr(estimate.estimate, "run", fail_for_flats)
    outcome = chome("run")
    assert (outcome.code, "13-condo-asking: out of memory" in outcome.err) == (1, True)
    assert [release.index for release in list_releases(loaded_market)] == [market.INDEX]
    assert (loaded_market.site / "index.html").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("run", "--index", "tokyo"), "not an index name"),
        (("run", "--index", "14-land-asking"), "There are for 13-house-asking"),
        (("run", "--as-of", "last week"), "--as-of takes a day"),
        (("run", "--as-of", "2001-01-01"), "No prices dated on or before 2001-01-01"),
        (("run", "--as-of", "2023-01-10"), "Skipped 13-house-asking"),
        (("run", "--seed", "-1"), "The seed must be"),
        (("export", "index"), "no release yet"),
        (("export", "index", "--format", "gal"), "Only weights"),
        (("rollback",), "no release yet"),
        (("serve",), "There is no site"),
    ],
)
def test_what_cannot_be_done_exits_2_with_the_cause(loaded_market, chome, arguments, message):
    outcome = chome(*arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_weights_are_exported_as_gal(published_market, chome):
    lines = chome("export", "weights", "--format", "gal").out.splitlines()
    assert (len(lines), "13299002002 8" in lines) == (1 + 2 * 9, True)


def test_observations_are_exported_placed_right_after_a_load(loaded_market, chome):
    table = chome("export", "observations").table
    assert (len(table), set(table["resolution"]), table["area_code"].nunique()) == (600, {"area"}, 9)
    assert table["price_yen"].str.isdigit().all()


def test_status_tells_when_prices_are_newer_than_the_release(published_market, chome, tmp_path):
    def release():
        return json.loads(chome("status").out)["releases"][0]

    assert release()["diagnostics"]["converged"]
    assert not release()["newer_prices_loaded"]
    chome("load", market.write_listings(tmp_path, "2024-04"))
    assert release()["newer_prices_loaded"]
    assert "100.0% geocoded" in chome("status", "--text").out
