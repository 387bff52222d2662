"""What `chome run` says before it fits anything. The market is simulated."""

import pytest

from tests.chome import market

pytestmark = pytest.mark.xdist_group("market")


def test_a_run_of_several_indexes_first_names_them_and_says_how_to_choose(loaded_market, chome, tmp_path, monkeypatch):
    monkeypatch.setattr("chome.pipeline.run", lambda *_: None)
    said = [chome("run").err]
    market.listings("2024-02", 3).assign(property_type="land").to_csv(tmp_path / "land.csv", index=False)
    assert chome("load", tmp_path / "land.csv", "--source", "plots").code == 0
    said += [chome("run").err, chome("run", "--index", "13-house-asking").err]
    assert ["--index" in one for one in said] == [False, True, False]
    assert "13-house-asking, 13-land-asking" in said[1]
