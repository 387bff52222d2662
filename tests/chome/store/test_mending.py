"""Sales that version 0.1.0 misread are mended from their raw files, into what loading them today would give."""

import json
import os
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest
import sqlalchemy as sa

from chome.home import Home
from chome.ingest.geocode import geocode
from chome.ingest.load import load
from chome.ingest.unload import unload
from chome.store import schema
from crawlers.readers import overlap, transactions, vocabulary

UNZONED, CONTROL = "市街化区域及び市街化調整区域外の都市計画区域", "市街化調整区域"
# Price in millions, zoning, and what it was bought for. The first three differ only in zoning.
SALES = [
    (10, UNZONED, "住宅"),
    (10, CONTROL, ""),
    (10, UNZONED, "住宅"),
    (20, "商業地域", "店舗"),
    (30, UNZONED, "工場"),
]
ENGLISH = {
    UNZONED: "Non-divided City Planning Area",
    CONTROL: "Urbanization Control Area",
    "商業地域": "Commercial Zone",
}


def download(path, sales=SALES):
    place = {"市区町村コード": "31201", "都道府県名": "鳥取県", "市区町村名": "架空市", "地区名": "本町"}
    same = {"種類": "宅地(土地と建物)", **place, "面積（㎡）": 100, "取引時期": "2024年第1四半期"}
    rows = [same | {"取引価格（総額）": n * 10**6, "都市計画": zone, "今後の利用目的": use} for n, zone, use in sales]
    pd.DataFrame(rows).to_csv(path, index=False)
    return path


def reply(path):
    place = {"MunicipalityCode": "31201", "Prefecture": "Tottori", "Municipality": "Kaku", "DistrictName": "Honmachi"}
    same = {"Type": "Residential Land(Land and Building)", **place, "Area": "100", "Period": "1st quarter 2024"}
    rows = [same | {"TradePrice": str(n * 10**6), "CityPlanning": ENGLISH[zone]} for n, zone, _ in SALES]
    path.write_text(json.dumps({"data": rows}))
    return path


@pytest.fixture
def home(location, tmp_path):
    (tmp_path / "home").mkdir()
    if not isinstance(location, Path):
        (tmp_path / "home" / "chome.toml").write_text(f'[store]\nurl = "{location}"\n')
    return Home(tmp_path / "home")


@contextmanager
def as_the_old_version(home):
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(
            transactions._ATTRIBUTES, "zoning", lambda cell: vocabulary.zoning(cell.replace(UNZONED, CONTROL))
        )
        patch.setattr(vocabulary, "purpose", lambda cell: {})
        patch.setattr(overlap, "_ONCE_CONFUSED", ())
        yield
    with home.store.transaction() as transaction:
        transaction.connection.execute(schema.state.delete().filter_by(name="mended_loads"))


def described(home):
    found = home.store.observations(columns=["price_yen", "zoning", "use", "address"]).fillna("")
    return sorted(found.to_numpy().tolist())


@pytest.mark.parametrize("step", [1, -1], ids=["download first", "reply first"])
def test_a_sale_stored_twice_becomes_one_and_is_still_of_both_loads(home, tmp_path, step):
    files = [download(tmp_path / "sales.csv"), reply(tmp_path / "reply.json")][::step]
    with as_the_old_version(home):
        for file in files:
            load(home, [file])
    assert len(described(home)) > len(SALES)
    before, fresh = home.store.version("observations"), Home(tmp_path / "fresh")
    for file in files:
        load(fresh, [file])

    geocode(home)
    assert described(home) == described(fresh) and len(described(home)) == len(SALES)
    assert home.store.loads()["rows_kept"].tolist() == [len(SALES), 0]
    assert home.store.version("observations") != before and not home.store.needs_mending()
    for one in (home, fresh):
        unload(one, [1])
    assert described(home) == described(fresh)


def test_a_missing_raw_file_is_named_and_loading_it_again_mends(home, tmp_path, capsys):
    with as_the_old_version(home):
        load(home, [file := download(tmp_path / "sales.csv")])
    (raw := home.raw_path(home.store.loads()["sha256"][0])).unlink()
    before = described(home)
    geocode(home)
    assert (str(raw) in capsys.readouterr().err, described(home)) == (True, before)

    load(home, [download(tmp_path / "some.csv", SALES[::2])])
    assert (len(described(home)), home.store.needs_mending()) == (len(SALES), True)
    load(home, [file])
    assert [row[1:3] for row in described(home)] == [
        *(["unzoned", ""], ["unzoned", ""], ["urbanisation_control", ""]),
        *(["commercial", "commercial"], ["unzoned", "industrial"]),
    ]


def test_a_sale_that_was_withdrawn_does_not_come_back(home, tmp_path):
    with as_the_old_version(home):
        load(home, [download(tmp_path / "sales.csv")])
    with home.store.transaction() as transaction:
        transaction.withdraw_observations(1, set(home.store.observations().query("price_yen == 3e7")["record_key"]))
    geocode(home)
    assert [row[1] for row in described(home)] == ["unzoned", "unzoned", "urbanisation_control", "commercial"]


def test_a_store_that_cannot_be_written_is_left_with_a_warning(home, tmp_path, capsys):
    with as_the_old_version(home):
        load(home, [download(tmp_path / "sales.csv")])
    before, engine = described(home), home.store.engine
    read_only = "PRAGMA query_only = ON" if engine.name == "sqlite" else "SET TRANSACTION READ ONLY"
    sa.event.listen(engine, "engine_connect", lambda opened: opened.connection.cursor().execute(read_only))
    geocode(home)
    assert ("were not mended" in capsys.readouterr().err, described(home)) == (True, before)


def test_a_read_only_home_answers_and_is_not_touched(chome, tmp_path, monkeypatch):
    with as_the_old_version(home := Home(tmp_path / "home")):
        load(home, [download(tmp_path / "sales.csv")])
    (home.path / "store.sqlite").chmod(0o444)
    # Permissions do not bind root, who may be running this.
    monkeypatch.setattr("os.access", lambda path, mode: mode != os.W_OK)
    before = {path: path.stat().st_mtime_ns for path in [home.path, *home.path.rglob("*")]}
    told = chome("export", "observations")
    assert told.code == 0, told.err
    assert (len(told.table), "were not mended" in told.err) == (len(SALES), True)
    assert {path: path.stat().st_mtime_ns for path in before} == before
