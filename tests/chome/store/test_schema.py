import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from chome.errors import InputError, RunError
from chome.store import Store, schema
from tests import servers


def test_the_migrations_build_the_schema_that_the_code_uses(store):
    with store.engine.connect() as connection:
        context = MigrationContext.configure(connection)
        assert context.get_current_revision() == schema.REVISION
        assert compare_metadata(context, schema.metadata) == []


def test_a_store_from_a_newer_version_is_refused_by_name(store, location):
    with store.transaction() as transaction:
        transaction.connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
        transaction.connection.execute(schema.state.update().values(value="chome-index 42.0"))
    with pytest.raises(InputError, match=r"schema 9999, from a newer version \(chome-index 42.0\)"):
        Store(location)


def test_a_file_that_is_no_database_is_named_and_left_alone(tmp_path):
    path = tmp_path / "store.sqlite"
    path.write_text("not a database, but somebody's notes" * 100)
    with pytest.raises(RunError, match=r"store\.sqlite could not be used"):
        Store(path)
    assert path.read_text().startswith("not a database")


def test_an_unreachable_server_is_named_without_its_password():
    with pytest.raises(RunError, match=r"127\.0\.0\.1") as raised:
        Store(f"postgresql://chome:hunter2@127.0.0.1:{servers.free_port()}/chome")
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize("url", ["not a url", "mysql://127.0.0.1/chome"])
def test_a_url_that_cannot_be_used_names_its_key(url):
    with pytest.raises(InputError, match=r"store\.url"):
        Store(url)


def test_an_sqlite_that_is_too_old_is_named_before_anything_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr("sqlite3.sqlite_version_info", (3, 31, 1))
    monkeypatch.setattr("sqlite3.sqlite_version", "3.31.1")
    with pytest.raises(InputError, match=r"SQLite 3\.31\.1, and the store needs 3\.35"):
        Store(tmp_path / "store.sqlite")
    assert list(tmp_path.iterdir()) == []
