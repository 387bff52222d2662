"""Where the prices cannot be trusted to say how closely areas move together, it is given."""

import pytest

from chome.index.defaults import specification_for
from chome.index.inputs import read_market
from chome.index.outputs import DIAGNOSTICS, MODEL
from chome.index.stored_model import read_model
from chome.jobs import Job
from chome.releases import list_releases
from chome.settings.models import IndexSettings
from tests.chome import market

pytestmark = pytest.mark.xdist_group("market")


@pytest.mark.parametrize(
    ("index", "setting", "given"),
    [
        ("13-land-transaction", None, 0.98),
        ("13-land-transaction", 0.9, 0.9),
        ("13-land-appraisal", None, None),
        ("13-house-transaction", None, None),
    ],
)
def test_it_is_given_for_land_that_is_sold_and_wherever_the_operator_says(index, setting, given):
    assert specification_for(Job(index), IndexSettings(step_rho=setting)).step_rho == given


def test_a_released_index_takes_the_setting_and_does_not_start_from_a_fit_without_it(published_market, chome, tmp_path):
    market.configure(published_market, "evaluate = false\nstep_rho = 0.9")
    chome("load", market.write_listings(tmp_path, "2024-04"))
    outcome = chome("run", "--as-of", market.SECOND_RELEASE)
    assert outcome.code == 0 and "the model has other variances" in outcome.err
    assert "step_rho was held at 0.9" in outcome.err
    before, after = (release.path for release in list_releases(published_market))
    assert ["step_rho" in DIAGNOSTICS.read(path)["parameters"] for path in (before, after)] == [True, False]
    assert read_model(MODEL.path(after), read_market(after, Job(market.INDEX))).mean.parameters["step_rho"] == 0.9
