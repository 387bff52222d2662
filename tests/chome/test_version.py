import configparser
from pathlib import Path

import pytest

from chome.cli import main

ROOT = Path(__file__).parents[2]


def test_the_version_is_printed_and_is_not_that_of_a_recorded_release(capsys):
    (setup := configparser.ConfigParser()).read(ROOT / "setup.cfg")
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    name, version = capsys.readouterr().out.split()
    assert (name, version) == ("chome-index", setup["metadata"]["version"])
    assert not list((ROOT / "tests" / "released").glob(f"{version}+*"))
