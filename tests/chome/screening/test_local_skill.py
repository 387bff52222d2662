"""A simulated market of land that sells in lots, where areas left free to follow their own plots learn only noise."""

import numpy as np
import pandas as pd
import pytest

from chome import pipeline
from chome.errors import HeldBack
from chome.home import Home
from chome.ingest.load import load
from chome.jobs import Job
from chome.screening.outputs import LOCAL_SKILL
from tests.chome import market

pytestmark = pytest.mark.xdist_group("market")


def test_a_fit_whose_areas_follow_their_own_lots_is_held_back_for_the_harm_it_does(tmp_path):
    plots = pd.concat(market.listings(month, 18) for month in pd.period_range("2018-01", "2023-12", freq="M"))
    plots = plots.assign(date=pd.to_datetime(plots["date"]).dt.to_period("Q").dt.end_time.dt.date)
    lot = plots.groupby(["address", "date"]).ngroup()
    worth = 2e5 * plots["land_m2"] * np.exp(np.random.default_rng(0).normal(0, 0.4, lot.max() + 1)[lot])
    worth *= np.exp(np.random.default_rng(1).normal(0, 0.1, len(plots)))
    plots = plots.assign(kind="transaction", property_type="land", price_yen=worth.round(-4).astype(int))
    plots.drop(columns=["floor_m2", "built_year"]).to_csv(tmp_path / "plots.csv", index=False)
    market.configure(Home(tmp_path / "home"), "step_rho = 0.2\nevaluate = false\nmax_draws = 60")
    load(home := Home(tmp_path / "home"), [tmp_path / "plots.csv", market.write_boundaries(tmp_path / "areas.geojson")])
    pipeline.geocode(home)
    with pytest.raises(HeldBack, match="local movement does harm"):
        pipeline.check_job(home, Job("13-land-transaction"))


def test_movement_too_small_to_do_harm_costs_no_second_fit(published_market):
    scores = LOCAL_SKILL.read(published_market.work_folder(Job(market.INDEX, market.FIRST_RELEASE)))
    assert scores["movement_pct"] < 1 and "local_skill" not in scores
