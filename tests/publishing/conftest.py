import pytest

from publishing import build_site
from tests.publishing.simulated import MONTHS, QUARTERS, write_release


@pytest.fixture(scope="session")
def releases(tmp_path_factory):
    """Houses sold, with an older release, and flats for sale."""
    root = tmp_path_factory.mktemp("releases")
    return {
        "houses": write_release(root),
        "older": write_release(root, periods=QUARTERS[:-1], seed=2, release_id="2024-09-30", as_of="2024-09-30"),
        "flats": write_release(root, periods=MONTHS, property_type="condo", kind="asking"),
    }


@pytest.fixture(scope="session")
def site(releases, tmp_path_factory):
    out = tmp_path_factory.mktemp("host") / "some" / "path"
    build_site(list(releases.values()), out, base_url="https://example.org/some/path")
    return out
