"""Connects to SQLite or PostgreSQL, takes the writer's lock, and brings the schema up to date."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from chome.console import say
from chome.errors import InputError, RunError
from chome.store import schema

# The first version that has RETURNING.
OLDEST_SQLITE = (3, 35)
# A second writer waits for the first, which may be loading a large file.
BUSY_TIMEOUT_S = 3600
# Any fixed number would do: PostgreSQL's advisory locks belong to one database.
WRITER_LOCK = 0x63686F6D65


def describe(engine: sa.Engine) -> str:
    """The store's location, without its password."""
    if engine.dialect.name == "sqlite":
        return str(engine.url.database)
    return engine.url.set(drivername="postgresql", query={}).render_as_string(hide_password=True)


def _prepare_sqlite(connection: sqlite3.Connection, _record: Any) -> None:
    # Left to itself the driver begins no transaction before a SELECT or a CREATE.
    connection.isolation_level = None
    for remaining in reversed(range(100)):
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            # Two processes that create a store at once collide here, and SQLite does not wait as it does elsewhere.
            if not remaining or error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            time.sleep(0.1)
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA cache_size = -200000")
    connection.execute("PRAGMA journal_size_limit = 64000000")


def _is_read_only(url: sa.URL) -> bool:
    path = Path(url.database or "")
    return url.get_backend_name() == "sqlite" and path.is_file() and not os.access(path.parent, os.W_OK)


def _open_read_only(path: Path) -> sqlite3.Connection:
    """Open a store in a read-only folder. With no write-ahead log there, nobody is writing, so it is immutable."""
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    return sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True, timeout=BUSY_TIMEOUT_S, isolation_level=None)


@contextmanager
def _undisturbed(engine: sa.Engine) -> Iterator[None]:
    """Fail if a read-only store was written meanwhile, since a reader without a write-ahead log holds no lock."""
    path = Path(engine.url.database or "")
    before = path.stat().st_mtime_ns if _is_read_only(engine.url) and not Path(f"{path}-wal").exists() else None
    yield
    if before is not None and path.stat().st_mtime_ns != before:
        raise RunError(f"The store at {path} was written while it was being read. Ask again.")


def connect(location: Path | str) -> sa.Engine:
    """An engine for a SQLite path or a URL. Connections are not pooled, so a forked worker never inherits one."""
    try:
        url = sa.URL.create("sqlite", database=str(location)) if isinstance(location, Path) else sa.make_url(location)
    except (sa.exc.ArgumentError, ValueError) as error:
        raise InputError("store.url is not a database URL such as postgresql://user@host/database.") from error
    if url.get_backend_name() == "sqlite":
        if sqlite3.sqlite_version_info < OLDEST_SQLITE:
            raise InputError(
                f"This Python has SQLite {sqlite3.sqlite_version}, and the store needs 3.35 or newer. "
                "Use a Python that is built with one, or set store.url to a PostgreSQL database."
            )
        if _is_read_only(url):
            return sa.create_engine(
                url, poolclass=sa.NullPool, creator=lambda: _open_read_only(Path(str(url.database)))
            )
        engine = sa.create_engine(url, poolclass=sa.NullPool, connect_args={"timeout": BUSY_TIMEOUT_S})
        sa.event.listen(engine, "connect", _prepare_sqlite)
        return engine
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise InputError(f"store.url names {url.get_backend_name()}, but the store runs on PostgreSQL or SQLite.")
    try:
        return sa.create_engine(url.set(drivername="postgresql+psycopg"), poolclass=sa.NullPool)
    except ImportError as error:
        raise InputError('A PostgreSQL store needs psycopg: pip install "psycopg[binary]>=3.2".') from error


@contextmanager
def begin(engine: sa.Engine, *, write: bool) -> Iterator[sa.Connection]:
    """One transaction. Writers take turns; a reader sees one moment and blocks nobody."""
    if write and _is_read_only(engine.url):
        raise RunError(f"The store at {describe(engine)} is read-only. Run this as the user who owns it.")
    try:
        with _undisturbed(engine), engine.begin() as connection:
            if engine.dialect.name == "sqlite":
                connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
            elif write:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(WRITER_LOCK)))
            else:
                connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield connection
    except (sa.exc.DatabaseError, engine.dialect.loaded_dbapi.DatabaseError) as error:
        cause = str(getattr(error, "orig", error)).strip().splitlines()[0]
        raise RunError(f"The store at {describe(engine)} could not be used, and is unchanged: {cause}") from error


def _revision(connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table("alembic_version"):
        return None
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def migrate(engine: sa.Engine) -> None:
    """Create or upgrade the schema in one transaction. A store from a newer version is refused untouched."""
    with begin(engine, write=False) as connection:
        if _revision(connection) == schema.REVISION:
            return
    if _is_read_only(engine.url):
        raise RunError(
            f"The store at {describe(engine)} is read-only, and from another version of chome-index. "
            'Run "chome status" once as the user who owns it, or ask in a copy of the workspace.'
        )

    from alembic import command
    from alembic.config import Config
    from alembic.script import ScriptDirectory

    config = Config()
    config.set_main_option("script_location", str(files("chome.sql")).replace("%", "%%"))
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    this_version = f"chome-index {version('chome-index')}"
    written_by = schema.state.c.name == "written_by"
    with begin(engine, write=True) as connection:
        found = _revision(connection)
        if found is not None and found not in known:
            writer = connection.scalar(sa.select(schema.state.c.value).where(written_by))
            raise InputError(
                f"The store at {describe(engine)} has schema {found}, from a newer version ({writer}). "
                f"This is {this_version}, which reads up to schema {schema.REVISION}. Upgrade chome-index."
            )
        if found not in (None, schema.REVISION):
            say(f"Upgrading the store at {describe(engine)}. With many listings, this takes some minutes.")
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
        connection.execute(schema.state.delete().where(written_by))
        connection.execute(schema.state.insert().values(name="written_by", value=this_version))
    if found is not None and engine.dialect.name == "sqlite":
        _shrink(engine)


def _shrink(engine: sa.Engine) -> None:
    """Give the disk back the room that an upgrade freed. If this fails or is killed, later loads use that room."""
    with closing(engine.raw_connection()) as opened, suppress(sqlite3.OperationalError):
        driver: Any = opened.driver_connection
        free, every = (driver.execute(f"PRAGMA {name}").fetchone()[0] for name in ("freelist_count", "page_count"))
        if free > every / 4:
            driver.execute("VACUUM")
