"""The small simulated market with sales too. They end half a year before its asking prices, a tenth lower."""

import shutil
from datetime import date

import pandas as pd
import pytest

from chome import pipeline
from chome.files import read_json
from chome.home import Home
from chome.index.outputs import EVIDENCE, INDEX, PREMIUM, SERIES
from chome.ingest.load import load
from chome.jobs import Job, TooFewPrices
from chome.releases.linking import link_index
from tests.chome import market

pytestmark = pytest.mark.xdist_group("combined index")
COMBINED = "13-house-combined"
TWICE = 12


def sales():
    rows = pd.concat(market.listings(month, 21, 1 / 1.1) for month in pd.period_range("2020-07", "2023-09", freq="M"))
    quarter_ends = pd.to_datetime(rows["date"]).dt.to_period("Q").dt.end_time.dt.date
    rows = rows.assign(source="registry", kind="transaction", date=quarter_ends)
    return pd.concat([rows, rows[-TWICE:].assign(source="agents", kind="contract")])


@pytest.fixture(scope="module")
def loaded(market_template, tmp_path_factory):
    folder = tmp_path_factory.mktemp("combined")
    home = Home(shutil.copytree(market_template, folder / "home"))
    sales().to_csv(folder / "sales.csv", index=False)
    load(home, [folder / "sales.csv"])
    pipeline.geocode(home)
    return home


@pytest.fixture(scope="module")
def release(loaded):
    return pipeline.run(loaded, [COMBINED])[0]


def test_it_is_planned_for_a_type_with_sales_and_one_more_series(loaded, loaded_market):
    assert COMBINED in [job.index for job in pipeline.plan(loaded)]
    pipeline.geocode(loaded_market)
    assert [job.index for job in pipeline.plan(loaded_market)] == [market.INDEX]


def test_months_after_the_last_sale_are_a_marked_nowcast_at_the_level_of_sales(release):
    index = INDEX.read(release.path).query("level == 'market'").set_index("period")
    assert (index.index[0], index.index[-1]) == ("2020-07", "2024-03")
    assert index.index[index["nowcast"]][0] == "2023-10" and index.index[index["provisional"]][0] == "2023-04"
    # Prices rise 0.5% a month throughout. At the level of asking prices the nowcast would jump by a tenth.
    assert index["index"]["2024-03"] / index["index"]["2023-03"] == pytest.approx(1.062, abs=0.035)
    width = index["upper"] / index["lower"]
    assert width["2024-03"] > width["2023-03"] and index["index_sa"].notna().all()


def test_a_sale_that_is_reported_twice_counts_once(release):
    counts = {"prices": len(sales()) - TWICE, "a contract that is also a transaction": TWICE}
    assert release.manifest["counts"] == counts


def test_the_release_says_what_it_rests_on_and_how_far_asking_prices_stand_above(release):
    facts = SERIES.read(release.path)
    roles = {one["name"]: (one["role"], one["helps"]) for one in facts["series"]}
    assert roles == {"13-house-transaction": ("sale", True), market.INDEX: ("companion", True)}
    assert facts["last_sale_period"] == "2023-09"
    in_areas = EVIDENCE.read(release.path).query("level == 'area'").groupby("series")["n_obs"].sum()
    assert in_areas.to_dict() == {one["name"]: one["n_prices"] for one in facts["series"]}
    whole = PREMIUM.read(release.path).set_index("level").loc["market"]
    assert whole["lower_pct"] < 10 < whole["upper_pct"] < whole["lower_pct"] + 10


def test_it_is_scored_and_prices_homes_like_any_index(release, loaded, chome, tmp_path):
    splits = read_json(release.path / "evaluation.json")["splits"]
    assert len(splits) == 2 and all(0.085 < split["methods"][0]["rmse_log"] < 0.14 for split in splits)
    homes = market.listings("2024-03", 200, 1 / 1.1).assign(kind="transaction")
    homes.to_csv(tmp_path / "homes.csv", index=False)
    valued = chome("value", tmp_path / "homes.csv", home=loaded.path).table
    assert (valued["price_yen"].astype(float) / homes["price_yen"]).median() == pytest.approx(1, abs=0.04)


def test_without_a_newer_price_there_is_no_newer_month(loaded):
    market.configure(loaded, "as_known = true\ndelay_days = { asking = 200, transaction = 0, contract = 0 }")
    home, job = Home(loaded.path), Job(COMBINED, date(2024, 3, 31))
    market.configure(loaded, "")
    pipeline.build(home, job, "select")
    assert read_json(home.work_folder(job) / "selection.json")["periods"][-1] == "2023-09"


def test_a_base_in_quarters_serves_it_as_it_does_the_sales(loaded):
    market.configure(loaded, 'base = ["2021Q1", "2021Q4"]\nmax_draws = 20')
    home, job = Home(loaded.path), Job(COMBINED, seed=1)
    market.configure(loaded, "")
    pipeline.build(home, job, "estimate")
    index = INDEX.read(home.work_folder(job)).query("level == 'market'").set_index("period")["index"]
    assert index["2021-01":"2021-12"].mean() == pytest.approx(100, abs=0.01)
    assert index["2023-06"] == pytest.approx(112.7, abs=4)


def test_before_there_was_a_second_series_there_is_nothing_to_combine(loaded):
    with pytest.raises(TooFewPrices, match="no second series"):
        pipeline.build(loaded, Job(COMBINED, date(2022, 12, 31)), "select")


def test_freezing_keeps_the_adjusted_figures_and_never_a_nowcast(release):
    published = INDEX.read(release.path)
    figures = ["index", "lower", "upper", "index_sa", "lower_sa", "upper_sa"]
    late = 1 + 0.05 * (published["period"] >= "2023-10")
    linked = link_index(published.assign(**published[figures].mul(1.02 * late, axis=0)), published)
    pd.testing.assert_frame_equal(linked[figures], published[figures].mul(late, axis=0), atol=1e-3)
    assert linked["provisional"][linked["nowcast"]].all()
