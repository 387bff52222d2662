"""A correction that is killed after any of its statements leaves the store as it was."""

import itertools
import os
import signal

import pytest
import sqlalchemy as sa

from chome.home import Home
from chome.store import schema
from tests.chome.loading.test_corrections import CORRECTED, FLATS, MORE, man_yen
from tests.chome.test_interruptions import exit_code, start

pytestmark = pytest.mark.filterwarnings("ignore:.*fork")


def die_after_write(count, verbs=("INSERT", "UPDATE", "DELETE")):
    writes = itertools.count(1)

    @sa.event.listens_for(sa.Engine, "after_cursor_execute")
    def fatal(_connection, _cursor, statement, *_):
        if statement.startswith(verbs) and next(writes) == count:
            os.kill(os.getpid(), signal.SIGKILL)


def every_row(store):
    with store.engine.connect() as connection:
        return {
            table.name: sorted(map(repr, connection.execute(table.select()))) for table in schema.metadata.sorted_tables
        }


@pytest.mark.parametrize("command", ["unload 1", "load 2.csv --replace"])
def test_a_kill_at_each_write_of_a_correction_loses_nothing(location, chome, tmp_path, monkeypatch, command):
    monkeypatch.setenv("CHOME_STORE_URL", location if isinstance(location, str) else f"sqlite:///{location}")
    monkeypatch.chdir(tmp_path)
    for number, text in enumerate([FLATS, MORE, CORRECTED]):
        (tmp_path / f"{number}.csv").write_text(text, "utf-8")
    chome("load", "0.csv", "1.csv", "2.csv")
    home = Home(tmp_path / "home")
    before = every_row(home.store)
    assert man_yen(home) == [1980, 2980, 3980, 4980]
    for count in itertools.count(1):
        if (code := exit_code(start(home, command.split(), lambda count=count: die_after_write(count)))) != -9:
            break
        assert every_row(home.store) == before, count
    assert (code, count > 8, man_yen(home)) == (0, True, [1980, 2890, 3980, 4980])
