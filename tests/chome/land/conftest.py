import pytest

from chome.home import Home
from tests.chome.land.appraisals import appraise


@pytest.fixture
def appraised(tmp_path):
    """The `chome` fixture's home, with too few points to tune on, so that a fit is instant. It has no boundaries."""
    home = Home(tmp_path / "home")
    appraise(home)
    return home


@pytest.fixture
def ask(chome, tmp_path):
    def run(text, encoding="utf-8"):
        path = tmp_path / "places.csv"
        path.write_text(text, encoding=encoding)
        return chome("land-price", path)

    return run
