"""What each release offered still works, and what it stored still opens. Additions pass; changes and removals fail."""

import gzip
import importlib
import io
import json
import os
import pkgutil
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from chome.demo import INDEX
from chome.files import file_hash
from chome.home import Home
from chome.index.released import ReleasedModel
from chome.ingest.geocode import geocode
from chome.ingest.load import load
from chome.releases import list_releases
from tests.released import record

pytestmark = pytest.mark.xdist_group("released")


@pytest.fixture(scope="module", params=sorted(Path(__file__).parent.glob("[0-9]*")), ids=lambda folder: folder.name)
def version(request):
    return request.param


@pytest.fixture
def recorded(version):
    return lambda part: json.loads((version / f"{part}.json").read_bytes())


@pytest.fixture
def home(version, tmp_path):
    with tarfile.open(version / "home.tar.xz") as archive:
        archive.extractall(tmp_path)
    return Home(tmp_path / "home")


def accepts(now, then):
    """Whether every call that fitted the arguments `then` fits those `now`."""
    now, then = ([one.split() for one in arguments] for arguments in (now, then))
    names, places = ({name: (place, kind, need) for place, (name, kind, need) in enumerate(one)} for one in (now, then))
    for name, (place, kind, need) in places.items():
        new_place, new_kind, new_need = names.get(name, (None, None, None))
        same_way = new_kind in (kind, "POSITIONAL_OR_KEYWORD") and (new_place == place or "POSITIONAL" not in kind)
        if not same_way or (need, new_need) == ("optional", "required"):
            return False
    return all(need == "optional" or kind.startswith("VAR") for name, kind, need in now if name not in places)


@pytest.mark.parametrize(
    ("now", "fits"),
    [
        (lambda a, b=1, c=2: 0, True),
        (lambda a=0, b=1, *, c=2: 0, True),
        (lambda a, b: 0, False),
        (lambda a, c=2, b=1: 0, False),
        (lambda a, *, b=1: 0, False),
        (lambda x, b=1: 0, False),
        (lambda a, b=1, *, c: 0, False),
    ],
)
def test_only_optional_additions_keep_a_call_working(now, fits):
    assert accepts(record.arguments(now), record.arguments(lambda a, b=1: 0)) == fits


def test_public_names_take_the_same_arguments(recorded):
    broken = []
    for name, then in recorded("names").items():
        module, _, attribute = name.partition(":")
        __import__(module, fromlist=attribute.split(".")[:1])
        try:
            now = record.arguments(pkgutil.resolve_name(name))
        except AttributeError:
            broken.append(name)
            continue
        if then is not None and (now is None or not accepts(now, then)):
            broken.append(name)
    assert broken == []


def test_old_module_paths_offer_something(recorded):
    # A command's module held only the function that the command line calls.
    paths = [name for name in recorded("modules") if not name.startswith(("chome.commands.", "chome.dags"))]
    modules = {name: importlib.import_module(name) for name in paths}
    empty = {name for name, module in modules.items() if all(key.startswith("__") for key in vars(module))}
    assert empty <= {name.rpartition(".")[0] for name in paths}


@pytest.mark.parametrize(
    "name",
    [
        *("crawlers.pages.suumo:read_detail", "crawlers.pages.homes:read_list", "crawlers.spiders.manners:Pace"),
        *("publishing.readings:official_readings", "chome.stamps:code_hash", "chome.indexing.inputs:read_inputs"),
        *("chome.settings.index:IndexSettings", "chome.stages.release:FIGURES", "chome.stages.catalogue:STAGES"),
    ],
)
def test_a_moved_name_is_found_at_its_old_path(name):
    assert pkgutil.resolve_name(name)


def test_the_dags_keep_their_task_ids(tmp_path):
    pytest.importorskip("airflow")
    code = "from chome.dags.index import chome_index; print(*chome_index().task_ids)"
    homes = {"CHOME_HOME": str(tmp_path), "AIRFLOW_HOME": str(tmp_path / "airflow")}
    found = subprocess.check_output([sys.executable, "-c", code], env=os.environ | homes, text=True).split()
    each = "select activity weights rail land_prices impute stations estimate spillover evaluate check release"
    assert {"geocode", "plan", "publish", "outcome", *(f"index.{name}" for name in each.split())} <= set(found)


def test_commands_take_the_same_options(recorded):
    now = record.commands()
    for command, options in recorded("commands").items():
        for flag, then in options.items():
            assert set(then["choices"]) <= set(now[command][flag]["choices"] or then["choices"]), (command, flag)
        required = {flag for flag, option in now[command].items() if option["required"]}
        assert required <= {flag for flag, then in options.items() if then["required"]}, command


def test_settings_keep_their_keys(recorded):
    assert set(recorded("settings")) <= set(record.settings())


def table(text):
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)


def keys(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, path)}
    inner = value.items() if isinstance(value, dict) else ()
    return {path}.union(*(keys(item, f"{path}.{name}") for name, item in inner))


def test_an_old_home_gives_its_old_answers(home, monkeypatch):
    for question in sorted({path.name for path in (home.path / "answers").iterdir()} - {"status"}):
        then, now = table((home.path / "answers" / question).read_text()), table(record.ask(home.path, question))
        assert (list(now)[: then.shape[1]], len(now)) == (list(then), len(then)), question
        if question == f"value {record.SALES_TO_VALUE}":
            # Sales were wrongly valued at asking prices, carried back from years later.
            paid = pd.read_csv(home.path / record.SALES_TO_VALUE)["取引価格（総額）"]
            errors = [(one["price_yen"].astype(float) / paid - 1).abs().median() for one in (now, then)]
            assert set(now["index_name"]) == {record.COMBINED} and errors[0] < errors[1]
        elif question.startswith("value"):
            # A value now stands on the published price of its area, and gaps are imputed with other draws.
            assert now["price_yen"].astype(int).between(*then[["lower_yen", "upper_yen"]].astype(int).T.values).all()
            with monkeypatch.context() as patch:
                patch.setattr(ReleasedModel, "offsets", lambda _, rows: np.zeros(len(rows)))
                untied = table(record.ask(home.path, question))["price_yen"].astype(int)
            before, is_whole = then["price_yen"].astype(int), ~then["note"].str.contains("not stated")
            assert untied[is_whole].tolist() == pytest.approx(before[is_whole].tolist(), rel=0.001)
            assert untied.tolist() == pytest.approx(before.tolist(), rel=0.03)
        elif question.startswith("land-price"):
            # Land prices are fitted afresh.
            price = next(name for name in then if name.startswith("price_yen"))
            assert now[price].astype(float).tolist() == pytest.approx(then[price].astype(float).tolist(), rel=0.03)
        elif question in ("export observations", "export properties"):
            # The zoning of unzoned land is mended, and with it the order of one day's sales.
            then = then.replace({"zoning": {"urbanisation_control": "unzoned"}})
            now, then = (one[list(then)].sort_values(list(then), ignore_index=True) for one in (now, then))
            pd.testing.assert_frame_equal(now, then, obj=question)
        else:
            pd.testing.assert_frame_equal(now[list(then)], then, obj=question)
    then = json.loads((home.path / "answers" / "status").read_text())
    assert keys(then) <= keys(json.loads(record.ask(home.path, "status")))


def test_an_old_store_is_mended_and_its_files_add_no_row(home, tmp_path):
    before = len(home.store.observations(columns=["kind"]))
    for one in home.store.loads().query("kind in ('transactions', 'listings')").itertuples():
        if not one.origin.startswith("crawl "):
            # With other bytes, or the file would be known without being read.
            (file := tmp_path / "again.csv").write_bytes(
                gzip.decompress(home.raw_path(one.sha256).read_bytes()) + b"\n"
            )
            (account,) = load(home, [file])
            assert (account.rows_kept, account.duplicates) == (0, one.rows_kept + one.duplicates)
    stored = home.store.observations(columns=["kind", "zoning"])
    assert len(stored) == before
    if (sales := home.path / record.SALES).exists():
        unzoned = pd.read_csv(sales)["都市計画"].str.startswith("市街化区域及び").sum()
        assert stored["zoning"].eq("unzoned").sum() == unzoned > 0


def test_old_journals_are_read_again_to_the_same_listings(home):
    columns = ["source", "source_id", "date", "price_yen", "address", "land_m2", "floor_m2"]
    geocode(home)
    before = home.store.observations(columns=columns)
    record.ask(home.path, "reparse")
    assert home.store.observations(columns=columns).equals(before)


def test_old_releases_are_published_at_the_same_addresses(home, recorded):
    record.ask(home.path, "publish")
    assert set(recorded("pages")) <= set(record.pages(home.site))
    assert all('id="own-home"' in page.read_text("utf-8") for page in home.site.glob("areas/*/index.html"))


def test_a_run_in_an_old_home_adds_a_release_with_the_same_files_and_columns(home, recorded):
    old = list_releases(home, INDEX)
    for release in old[1:]:
        shutil.rmtree(release.path)
    record.ask(home.path, f"run --index {INDEX} --as-of {old[-1].as_of}")
    first, new = list_releases(home, INDEX)
    assert {name: file_hash(first.path / name) for name in first.manifest["files"]} == old[0].manifest["files"]
    fields = record.fields(new.path)
    assert {name: set(then) - set(fields[name]) for name, then in recorded("release").items()} == {
        name: set() for name in recorded("release")
    }
