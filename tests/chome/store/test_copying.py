from datetime import date

import pytest

from chome.errors import InputError
from chome.store import Store
from chome.store.copying import copy_store
from tests.chome import rows


def copy(source, target):
    return copy_store(source, target, lambda *_: None)


@pytest.fixture
def source(tmp_path):
    source = Store(tmp_path / "source.sqlite")
    rows.add(source, rows.records({"address": "改行\nと\tタブ \\N"}, {"floor_m2": 0.1 + 0.2}, {"price_yen": 2**40}))
    rows.add(source, rows.keyed(rows.records({"new_build": True}, {"date": "2024-01-16"})))
    rows.place_all(source)
    with source.transaction() as transaction:
        transaction.put_areas(rows.areas("13101001001"))
        transaction.put_crawl("a/1", source="a", day=date(2024, 1, 2), complete=True, listings=3, statistics={"頁": 2})
    return source


def test_a_copy_and_a_copy_of_that_give_the_same_answers(source, store, tmp_path):
    back = Store(tmp_path / "back.sqlite")
    assert copy(source, store)["observations"] == copy(store, back)["observations"] == 3
    for copied in (store, back):
        for question in (Store.observations, Store.areas, Store.crawls, Store.loads):
            assert question(copied).equals(question(source))
        assert copied.version("observations", "areas") == source.version("observations", "areas")


def test_a_copy_takes_further_loads(source, store):
    copy(source, store)
    assert rows.add(store, rows.records({"record_key": "new"})) == 1


def test_a_store_with_data_is_never_written_over(source, store):
    rows.add(store, rows.records({}))
    for target, message in ((store, "already holds data"), (source, "own store")):
        with pytest.raises(InputError, match=message):
            copy(source, target)
    assert len(store.observations()) == 1
