import shutil

import pytest

from chome import pipeline
from chome.cli import main
from chome.home import Home
from chome.index import estimate
from chome.ingest.load import load
from tests.chome import market, thin


@pytest.fixture(scope="session")
def market_template(tmp_path_factory):
    """A home with the small market's prices from 2023-01 to 2024-03 loaded. Tests use copies of it."""
    files, home = tmp_path_factory.mktemp("files"), tmp_path_factory.mktemp("loaded")
    (home / "chome.toml").write_text(market.SETTINGS)
    paths = [market.write_boundaries(files / "areas.geojson"), market.write_listings(files, "2023-01", "2024-03")]
    with pytest.raises(SystemExit, match="0"):
        main(["--home", str(home), "load", *map(str, paths)])
    return home


@pytest.fixture(scope="session")
def published_template(market_template, tmp_path_factory):
    home = shutil.copytree(market_template, tmp_path_factory.mktemp("published") / "home")
    pipeline.run(Home(home), as_of=market.FIRST_RELEASE)
    return home


@pytest.fixture(scope="session")
def april_template(published_template, tmp_path_factory):
    home = Home(shutil.copytree(published_template, tmp_path_factory.mktemp("april") / "home"))
    load(home, [market.write_listings(tmp_path_factory.mktemp("files"), "2024-04")])
    pipeline.run(home, as_of=market.SECOND_RELEASE)
    return home.path


@pytest.fixture(scope="session")
def thin_market(tmp_path_factory):
    """The thin market, published with its index of sales and its combined one. Tests only read it."""
    (path := tmp_path_factory.mktemp("thin")).joinpath("chome.toml").write_text(thin.SETTINGS)
    load(home := Home(path), thin.write_files(tmp_path_factory.mktemp("files")))
    pipeline.run(home, [thin.SALES, thin.COMBINED])
    return home


@pytest.fixture
def loaded_market(market_template, tmp_path):
    """The `chome` fixture's home, loaded with the small market."""
    return Home(shutil.copytree(market_template, tmp_path / "home"))


@pytest.fixture
def published_market(published_template, tmp_path):
    """The same, with a release as of the last day of its prices, and a site."""
    return Home(shutil.copytree(published_template, tmp_path / "home"))


@pytest.fixture
def april_market(april_template, tmp_path):
    """The same, with April's prices and a second release."""
    return Home(shutil.copytree(april_template, tmp_path / "home"))


@pytest.fixture
def no_fitting(monkeypatch):
    monkeypatch.setattr(estimate.estimate, "run", lambda *_: pytest.fail("the model was fitted again"))
