"""The trees' way from the prices into a release, and into `chome value`."""

import shutil

import numpy as np
import pandas as pd
import pytest

from chome import pipeline
from chome.files import file_hash, write_json
from chome.home import Home
from chome.index.boost import TREES, boost
from chome.ingest.load import load
from chome.integrity import checksum
from chome.jobs import Job
from chome.releases import find_release
from chome.stage import read_arrays, write_arrays
from tests.chome import market

pytestmark = pytest.mark.xdist_group("market")
JOB = Job(market.INDEX, market.FIRST_RELEASE)
SETTINGS = 'formula = "log(floor_m2) + log(land_m2) + age_years + walk_min"\nevaluate = false\n'


def listings(months, count):
    """A house with more floor than plot is a quarter cheaper, which the formula cannot say."""
    homes = pd.concat([market.listings(month, count) for month in months], ignore_index=True)
    return homes.assign(price_yen=homes["price_yen"] * np.where(homes["floor_m2"] > homes["land_m2"], 0.75, 1))


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    files, home = tmp_path_factory.mktemp("files"), Home(tmp_path_factory.mktemp("boosted"))
    market.configure(home, SETTINGS)
    home = Home(home.path)
    listings(["2024-01", "2024-02", "2024-03"], 1700).to_csv(files / "listings.csv", index=False)
    load(home, [market.write_boundaries(files / "areas.geojson"), files / "listings.csv"])
    pipeline.run(home, as_of=JOB.as_of, force=True)
    return home.path


@pytest.fixture
def home(template, tmp_path):
    return Home(shutil.copytree(template, tmp_path / "home"))


@pytest.fixture
def value(chome, tmp_path):
    def run(homes, *options):
        homes.to_csv(tmp_path / "homes.csv", index=False)
        outcome = chome("value", tmp_path / "homes.csv", *options)
        assert outcome.code == 0, outcome.err
        return outcome.table[["lower_yen", "price_yen", "upper_yen"]].astype(int)

    return run


def as_if_released_so(release):
    """After its files have been changed, which would otherwise count as damage."""
    files = {
        name: file_hash(release.path / name) for name in release.manifest["files"] if (release.path / name).exists()
    }
    manifest = release.manifest | {"files": files}
    (release.path / "manifest.json").unlink()
    write_json(release.path / "manifest.json", manifest | {"checksum": checksum(manifest)})


def test_trees_price_new_homes_better_and_leave_the_typical_price_alone(home, value):
    homes = listings(["2024-04"], 1500)
    homes.loc[:9, "walk_min"] = np.nan
    with_trees, typical = value(homes), value(homes, "--typical")
    assert value(homes[20:21]).equals(with_trees[20:21].reset_index(drop=True))
    assert homes["price_yen"].between(with_trees["lower_yen"], with_trees["upper_yen"]).mean() == pytest.approx(
        0.9, abs=0.03
    )

    TREES.path(find_release(home).path).unlink()
    as_if_released_so(find_release(home))
    assert value(homes, "--typical").equals(typical)
    errors = [np.log(table["price_yen"] / homes["price_yen"]).std() for table in (with_trees, value(homes))]
    assert errors[0] < 0.11 < 0.12 < errors[1]


def test_the_same_seed_and_prices_give_the_same_bytes(home):
    TREES.path(home.work_folder(JOB)).unlink()
    boost(home, JOB)
    assert TREES.path(home.work_folder(JOB)).read_bytes() == TREES.path(find_release(home).path).read_bytes()


def test_a_setting_switches_them_off(home):
    TREES.path(home.work_folder(JOB)).unlink()
    market.configure(home, SETTINGS + "trees = false")
    boost(Home(home.path), JOB)
    assert not TREES.exists(home.work_folder(JOB))


def test_trees_of_a_newer_format_are_refused_by_name(home, chome, tmp_path):
    path = TREES.path(find_release(home).path)
    header, arrays = read_arrays(path, 1)
    path.unlink()
    write_arrays(path, header | {"format": 2}, {name: arrays[name] for name in arrays if name != "header"})
    as_if_released_so(find_release(home))
    outcome = chome("value", market.write_listings(tmp_path, "2024-04"))
    assert outcome.code == 2 and "trees.npz has format 2" in outcome.err


def test_a_small_market_gets_none(published_market):
    assert TREES.name not in find_release(published_market).manifest["files"]


def test_a_refresh_keeps_the_trees_and_they_still_help_its_new_fit(home, value, tmp_path):
    listings(["2024-04"], 800).to_csv(tmp_path / "april.csv", index=False)
    load(home, [tmp_path / "april.csv"])
    march = find_release(home)
    (april,) = pipeline.run(home, as_of=market.SECOND_RELEASE, force=True)
    assert april.id != march.id and file_hash(TREES.path(april.path)) == file_hash(TREES.path(march.path))
    homes = listings(["2024-05"], 1000)
    with_trees, without = (
        np.abs(np.log(value(homes, *options)["price_yen"] / homes["price_yen"])).mean()
        for options in ([], ["--typical"])
    )
    assert with_trees < 0.85 * without
