"""What a refresh reuses, and what renews it."""

import numpy as np
import pandas as pd
import pytest

from chome import pipeline
from chome.home import Home
from chome.imputing import drawing
from chome.imputing.outputs import COMPLETER, IMPUTATION_REPORT, IMPUTATIONS
from chome.index.evaluate import evaluate
from chome.index.outputs import EVALUATION, MODEL_SETTINGS
from chome.ingest.load import load
from chome.jobs import Job
from chome.market.outputs import PRICES, SELECTION
from chome.market.reuse import Reuse
from chome.pipeline.catalogue import STAGES
from chome.release_catalogue import list_releases
from chome.settings.models import IndexSettings
from tests.chome import market

pytestmark = pytest.mark.xdist_group("market")
MARCH, APRIL = Job(market.INDEX, market.FIRST_RELEASE), Job(market.INDEX, market.SECOND_RELEASE)


@pytest.fixture
def ran(monkeypatch):
    """The names of the stages that run."""
    names = []
    for stage in STAGES:
        monkeypatch.setattr(stage, "run", lambda *given, run=stage.run: (names.append(run.__name__), run(*given)))
    return names


@pytest.mark.parametrize(
    ("setting", "stages"),
    [("trees = false", {"boost"}), ("evaluate = false", {"evaluate", "chome_skill"}), ("", set())],
)
def test_a_setting_reruns_only_what_it_affects(published_market, ran, setting, stages):
    market.configure(published_market, setting)
    pipeline.run(Home(published_market.path), as_of=market.FIRST_RELEASE)
    assert set(ran) == stages


def test_each_setting_of_an_index_is_declared_by_some_stage():
    declared = {key for stage in STAGES for key in stage.settings}
    through_last_dates = {"index.as_known", "index.delay_days"}
    assert {f"index.{name}" for name in IndexSettings.model_fields} - declared == through_last_dates
    assert set(MODEL_SETTINGS) <= declared


def test_a_first_release_by_a_schedulers_tasks_runs_each_stage_once(loaded_market, ran):
    market.configure(loaded_market, "evaluate = false")
    pipeline.geocode(home := Home(loaded_market.path))
    for _ in range(2):
        for stage in STAGES:
            pipeline.run_stage(home, MARCH, stage.name)
        pipeline.release_job(home, MARCH)
    assert ran == [stage.name for stage in STAGES]


def test_the_next_month_keeps_the_evaluation_and_says_of_which_prices_it_is(april_market):
    march, april = (EVALUATION.read(release.path) for release in list_releases(april_market))
    assert april == march and april["last_period"] == "2024-03"
    (page,) = april_market.site.glob(f"en/**/method/**/{market.INDEX}.html")
    assert "from the prices up to Mar" in page.read_text("utf-8")


def unchanged(prices):
    return prices


def with_more(count):
    return lambda prices: pd.concat([prices, prices[:count].assign(record_key=lambda rows: rows["record_key"] + "+")])


def corrected(count):
    return lambda prices: prices.assign(price_yen=prices["price_yen"] + (np.arange(len(prices)) < count))


@pytest.mark.parametrize(
    ("change", "selected", "setting", "serves"),
    [
        (with_more(150), {"last_price_date": "2025-03-01"}, "", True),
        (with_more(151), {}, "", False),
        (corrected(11), {}, "", True),
        (corrected(13), {}, "", False),
        (unchanged, {"last_price_date": "2025-04-01"}, "", False),
        (unchanged, {"last_price_date": "2024-03-01"}, "", False),
        (unchanged, {"sources": ["agency", "portal"]}, "", False),
        (unchanged, {}, 'errors = "gaussian"', False),
        (unchanged, {}, "warm_start = false", False),
    ],
    ids=["a fifth new", "more", "2% corrected", "more of those", "a year on", "earlier", "source", "model", "off"],
)
def test_what_renews_a_kept_result(published_market, change, selected, setting, serves):
    folder = published_market.work_folder(MARCH)
    Reuse(published_market, MARCH, evaluate).keep()
    PRICES.write(folder, change(PRICES.read(folder)))
    SELECTION.write(folder, SELECTION.read(folder) | selected)
    EVALUATION.path(folder).unlink()
    market.configure(published_market, setting)
    reused = Reuse(Home(published_market.path), MARCH, evaluate).restore()
    assert bool(reused) == EVALUATION.exists(folder) == serves


def test_a_damaged_result_is_not_reused(published_market):
    Reuse(published_market, MARCH, evaluate).keep()
    for path in published_market.path.glob("reuse/**/evaluation.json"):
        path.write_text("{")
    assert Reuse(published_market, MARCH, evaluate).restore() is None


def test_old_prices_keep_their_imputations_and_new_ones_are_imputed_given_their_price(tmp_path, monkeypatch):
    monkeypatch.setattr(drawing, "LEARNT_FROM", 500)
    rows = pd.concat(market.listings(month, 150) for month in pd.period_range("2023-09", "2024-04", freq="M"))
    # The area then decides most of the price, so draws that had not seen the price would be far off.
    rows["price_yen"] = (rows["price_yen"] * (rows["floor_m2"] / 100) ** 2).round(-4).astype(int)
    truth, is_april = rows.set_index("source_id")["floor_m2"], rows["date"] > "2024-04"
    rows["floor_m2"] = rows["floor_m2"].mask(rows.index % 3 == 0)
    (tmp_path / "chome.toml").write_text(market.SETTINGS)
    load(home := Home(tmp_path), [market.write_boundaries(tmp_path / "areas.geojson")])
    for job, some in ((MARCH, rows[~is_april]), (APRIL, rows[is_april])):
        some.to_csv(path := tmp_path / f"{job.as_of}.csv", index=False)
        load(home, [path])
        pipeline.geocode(home)
        pipeline.build(home, job, "impute")

    march, april = map(home.work_folder, (MARCH, APRIL))
    then, now = (IMPUTATIONS.read(one).set_index(["draw", "record_key"]).sort_index() for one in (march, april))
    assert now.loc[then.index].equals(then)
    assert COMPLETER.path(april).read_bytes() == COMPLETER.path(march).read_bytes()
    assert [IMPUTATION_REPORT.read(one)["n_with_gaps"] for one in (march, april)] == [350, 400]
    new = now.drop(then.index).groupby("record_key")["floor_m2"].mean()
    source_id = PRICES.read(april).set_index("record_key")["source_id"]
    assert len(new) == 50 and np.corrcoef(new, truth[source_id[new.index]])[0, 1] > 0.9
