import pytest

from tests.chome.crawling.portal import serve


@pytest.fixture
def site():
    with serve() as served:
        yield served


@pytest.fixture
def folder(tmp_path):
    """The home that the `chome` fixture uses."""
    return tmp_path / "home"
