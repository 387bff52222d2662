"""A release that the operator forced says so wherever its figures are shown or downloaded."""

import json

import pandas as pd
import pytest

from publishing import build_site
from tests.publishing.extras import add_extras
from tests.publishing.reading import AREA, HOUSES
from tests.publishing.simulated import QUARTERS, write_release

REASON = "the fit did not converge"
IN_JAPANESE = "十分に収束していません"
CAVEATS = {"ja": ("運営者の判断で公表", IN_JAPANESE), "en": ("the operator chose to publish", REASON)}
pytestmark = pytest.mark.xdist_group("overridden")


@pytest.fixture(scope="module")
def forced(tmp_path_factory):
    """Houses were forced and then released again under a later day, which recorded no override. Flats were sound."""
    root, same = tmp_path_factory.mktemp("forced"), {"periods": QUARTERS[-6:], "fingerprint": "same"}
    first = write_release(root, **same, release_id="first", as_of="2024-12-30", overridden=[REASON])
    flats = write_release(root, periods=QUARTERS[-6:], property_type="condo")
    build_site([first, add_extras(write_release(root, **same)), flats], root / "site")
    return root / "site"


def test_every_page_of_a_forced_release_has_the_caveat_and_no_other_page_has(forced):
    pages = [path for path in forced.rglob("*.html") if path.parent not in (forced, forced / "en")]
    texts = [path.read_text(encoding="utf-8") for path in pages]
    of_houses = [f'data-index="{HOUSES}"' in text for text in texts]
    assert 20 < sum(of_houses) < len(pages)
    caveats = [CAVEATS["en" if '<html lang="en"' in text else "ja"] for text in texts]
    assert [all(words in text for words in caveat) for text, caveat in zip(texts, caveats, strict=True)] == of_houses
    assert not any(REASON in text for text in texts if '<html lang="ja"' in text)


@pytest.mark.parametrize(
    "address", ["index.html", "feed.xml", "en/index.html", "en/feed.xml", f"data/{HOUSES}/map.svg"]
)
def test_the_front_page_the_feed_and_the_map_have_it(forced, address):
    assert (REASON if address.startswith("en/") else IN_JAPANESE) in (forced / address).read_text(encoding="utf-8")


def test_every_download_has_it(forced):
    tables = [path for path in (forced / "data").rglob("*") if path.suffix in (".csv", ".parquet")]
    assert len(tables) > 12
    for path in tables:
        table = pd.read_csv(path, keep_default_na=False) if path.suffix == ".csv" else pd.read_parquet(path)
        assert set(table["overridden"]) == {REASON * (HOUSES in path.parts)}, path
    shapes = json.loads((forced / f"data/{HOUSES}/areas.geojson").read_bytes())
    assert {feature["properties"]["overridden"] for feature in shapes["features"]} == {REASON}
    indexes = json.loads((forced / f"data/areas/{AREA}.json").read_bytes())["indexes"]
    assert sorted(index["overridden"] for index in indexes.values()) == ["", REASON]
