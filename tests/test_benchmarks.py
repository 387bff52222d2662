import pytest

from benchmarks import japan


@pytest.mark.parametrize("failing", ["load", "run"])
def test_a_command_that_failed_is_not_recorded_as_a_timing(tmp_path, monkeypatch, failing):
    monkeypatch.setattr(japan, "run_chome", lambda home, command, *arguments: command != failing)
    with pytest.raises(RuntimeError, match=f'"chome {failing}" failed'):
        japan.load_and_run(tmp_path, ["37"], ["house"])
