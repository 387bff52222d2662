"""Fixtures for every test: a guard against the network, the real data, and the command line."""

import io
import ipaddress
import os
import socket
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

from chome.cli import main
from chome.console import showing_messages


def _require_loopback(host):
    if host in (None, "", "localhost", socket.gethostname()):
        return
    try:
        if ipaddress.ip_address(host).is_loopback:
            return
    except ValueError:
        pass
    raise RuntimeError(f"Tests use loopback only, and this one tried to reach {host!r}")


@pytest.fixture(autouse=True, scope="session")
def loopback_only():
    def guard(method):
        def guarded(self, address):
            if self.family in (socket.AF_INET, socket.AF_INET6):
                _require_loopback(address[0])
            return method(self, address)

        return guarded

    def resolve(host, *args, lookup=socket.getaddrinfo, **kwargs):
        _require_loopback(host.decode() if isinstance(host, bytes) else host)
        return lookup(host, *args, **kwargs)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket.socket, "connect", guard(socket.socket.connect))
        patch.setattr(socket.socket, "connect_ex", guard(socket.socket.connect_ex))
        patch.setattr(socket, "getaddrinfo", resolve)
        yield


@pytest.fixture(autouse=True, scope="session")
def messages_on_standard_error():
    """As for a caller who has set up no logging. pytest's own handlers would take them."""
    with showing_messages():
        yield


@pytest.fixture(scope="session")
def real_data():
    """The folder of real data. A test that asks for it is skipped where it is absent."""
    folder = Path(os.environ.get("CHOME_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no real data in {folder}; set CHOME_TEST_DATA to run this test")
    return folder


@dataclass(frozen=True)
class Outcome:
    code: int
    out: str
    err: str

    @property
    def table(self):
        """Standard output as a table of text."""
        return pd.read_csv(io.StringIO(self.out), dtype=str, keep_default_na=False)


@pytest.fixture
def chome(tmp_path, capsys):
    """Runs a command in this process: `chome("load", path)`. The home is `tmp_path / "home"` unless given."""

    def run(*arguments, home=tmp_path / "home"):
        capsys.readouterr()
        code = 0
        try:
            main(["--home", str(home), *map(str, arguments)])
        except SystemExit as stop:
            code = stop.code or 0
        return Outcome(code, *capsys.readouterr())

    return run
