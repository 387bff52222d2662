"""A site that is built on an earlier one."""

import os
import shutil

import pytest

from chome.errors import RunError
from chome.home import Home
from chome.releases.publish import publish
from publishing import build_site
from publishing.build import site
from publishing.files import output
from tests.publishing.country import write_market
from tests.publishing.simulated import QUARTERS

pytestmark = pytest.mark.xdist_group("republishing")
LONG_AGO = 10**9


def files(folder):
    return {str(path.relative_to(folder)): path for path in folder.rglob("*") if path.is_file()}


def contents(folder):
    return {address: path.read_bytes() for address, path in files(folder).items()}


@pytest.fixture(scope="module")
def releases(tmp_path_factory):
    """31 and 32 share their stations and line. 33 touches only 32."""
    root, periods = tmp_path_factory.mktemp("markets"), QUARTERS[-3:]
    later = {"seed": 7, "release_id": "2025-03-31", "as_of": "2025-03-31"}
    return {code: write_market(root, code, periods, rail=code != "33") for code in ("31", "32", "33")} | {
        "32 later": write_market(root, "32", periods, rail=True, **later),
        "33 flats": write_market(root, "33", periods, property_type="condo"),
    }


@pytest.fixture(scope="module")
def earlier(releases, tmp_path_factory):
    out = tmp_path_factory.mktemp("earlier")
    build_site([releases[code] for code in ("31", "32", "33")], out)
    for path in files(out).values():
        os.utime(path, (LONG_AGO, LONG_AGO))
    return out


@pytest.fixture
def built(monkeypatch):
    """The markets whose pages are written."""
    codes, write = [], site.write_market
    monkeypatch.setattr(site, "write_market", lambda own, *rest: codes.append(own[0].market.code) or write(own, *rest))
    return codes


@pytest.mark.parametrize(
    ("names", "rebuilt"),
    [
        (["31", "32", "33"], []),
        (["31", "32", "32 later", "33"], ["32"]),
        (["31", "32", "33", "33 flats"], ["33"]),
        (["32", "33"], ["32"]),
        (["33"], ["33"]),
    ],
)
def test_only_what_changed_is_built_and_the_site_equals_a_full_build(
    releases, earlier, built, tmp_path, names, rebuilt
):
    folders, before = [releases[name] for name in names], contents(earlier)
    build_site(folders, tmp_path / "again", previous=earlier)
    assert built == rebuilt
    build_site(folders, tmp_path / "whole")
    after = contents(tmp_path / "again")
    assert after == contents(tmp_path / "whole")
    assert contents(earlier) == before
    old = {address for address, path in files(tmp_path / "again").items() if path.stat().st_mtime == LONG_AGO}
    assert old == {address for address, content in after.items() if before.get(address) == content}


@pytest.mark.parametrize(
    ("steps", "untouched"),
    [
        ([["31", "32", "32 later", "33"], ["31", "32", "33", "33 flats"]], "31"),
        ([["33"], ["32", "33"], ["33"]], None),
    ],
)
def test_a_site_built_in_the_one_before_last_equals_a_full_build(
    releases, earlier, tmp_path, monkeypatch, steps, untouched
):
    shown, spare, linked, link = shutil.copytree(earlier, tmp_path / "first"), tmp_path / "second", [], os.link
    (shown / "CNAME").write_text("put here by hand")
    monkeypatch.setattr(output.os, "link", lambda source, name: link(source, name) or linked.append(name))
    for names in steps:
        linked.clear()
        before, folders = contents(shown), [releases[name] for name in names]
        build_site(folders, spare, previous=shown, reuse=True)
        assert contents(shown) == before
        shown, spare = spare, shown
    assert not any(f"/areas/{untouched}" in name for name in linked)
    build_site(folders, whole := tmp_path / "whole")
    assert contents(shown) == contents(whole)
    assert {path.relative_to(shown) for path in shown.rglob("*")} == {p.relative_to(whole) for p in whole.rglob("*")}


@pytest.mark.parametrize("options", [{"recipe": "newer code"}, {"credits": ["A name"]}])
def test_other_code_or_settings_rebuild_every_market(releases, earlier, built, tmp_path, options):
    build_site([releases[code] for code in ("31", "32", "33")], tmp_path, previous=earlier, **options)
    assert built == ["31", "32", "33"]


def test_a_market_that_lost_a_file_or_its_record_is_built_again(releases, earlier, built, tmp_path):
    damaged = shutil.copytree(earlier, tmp_path / "damaged")
    (damaged / "markets/31/index.html").unlink()
    (damaged / ".parts/markets/33.json").write_text("{")
    build_site([releases[code] for code in ("31", "32", "33")], tmp_path / "again", previous=damaged)
    assert built == ["31", "33"]
    assert contents(tmp_path / "again") == contents(earlier)


def test_a_disk_without_hard_links_gets_copies_with_the_same_times(releases, earlier, built, tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(output.os, "link", refuse)
    build_site([releases[code] for code in ("31", "32", "33")], tmp_path, previous=earlier)
    assert (built, contents(tmp_path)) == ([], contents(earlier))
    assert {path.stat().st_mtime for path in files(tmp_path).values()} == {LONG_AGO}


def test_a_home_republishes_one_market_and_keeps_its_site_if_that_fails(releases, built, tmp_path, monkeypatch):
    def release(name):
        return shutil.copytree(releases[name], tmp_path / "releases" / releases[name].parent.name / releases[name].name)

    monkeypatch.setattr("chome.releases.publish.MIN_MARKETS_FOR_SPARE", 2)
    (tmp_path / "chome.toml").write_text("[site]\ncompact = true\n")
    release("31"), release("32")
    publish(home := Home(tmp_path))
    before, later = contents(home.site), release("32 later")
    assert "areas/view/31-house-transaction.html" in before
    (later / "polarisation.parquet").write_bytes(b"damaged")
    with pytest.raises(RunError, match="is as it was"):
        publish(home)
    assert contents(home.site) == before
    shutil.copy(releases["32 later"] / "polarisation.parquet", later)
    publish(home)
    publish(home)
    assert built == ["31", "32", "32", "32"]
    assert contents(tmp_path / ".site-spare") == before
    shutil.rmtree(later)
    publish(home)
    assert contents(home.site) == before
