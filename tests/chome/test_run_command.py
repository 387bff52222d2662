"""What `chome run` says before it starts."""

import pytest

from chome import pipeline
from chome.jobs import Job


@pytest.mark.parametrize(("options", "is_said"), [([], True), (["--index", "13-house-asking"], False)])
def test_a_run_of_several_indexes_first_names_them_and_says_how_to_choose(chome, monkeypatch, options, is_said):
    monkeypatch.setattr(pipeline, "plan", lambda *given: [Job("13-house-asking"), Job("13-land-appraisal")])
    monkeypatch.setattr(pipeline, "geocode", lambda workspace: None)
    monkeypatch.setattr(pipeline, "_release_all", lambda *given: [])
    said = chome("run", *options).err
    assert ("There are prices for 13-house-asking, 13-land-appraisal." in said) == is_said
    assert ("name them with --index" in said) == is_said
