"""Who decides where messages go."""

import subprocess
import sys

import pytest

from chome.pipeline import workers


@pytest.mark.parametrize(
    ("set_up", "printed"),
    [
        ("pass", ["100% done", "Look"]),
        ("logging.getLogger('chome').setLevel('WARNING')", ["Look"]),
        ("logging.basicConfig()", ["WARNING:chome:Look"]),
        ("logging.basicConfig(level='INFO')", ["INFO:chome:100% done", "WARNING:chome:Look"]),
    ],
)
def test_a_callers_logging_decides_and_without_any_messages_are_printed(set_up, printed):
    code = f"import logging; from chome.console import say, warn; {set_up}; say('100% done'); warn('Look')"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr.splitlines()) == ("", printed)


def test_a_workers_message_keeps_its_level_and_anything_else_is_a_warning(monkeypatch):
    records = []
    monkeypatch.setattr("chome.console.logger.handle", lambda one: records.append((one.levelname, one.getMessage())))
    for line in ('{"level": 40, "message": "two\\nlines"}', "Segmentation fault", "7"):
        workers._pass_on(line)
    assert records == [("ERROR", "two\nlines"), ("WARNING", "Segmentation fault"), ("WARNING", "7")]
