"""The land_prices stage."""

from datetime import date

import pandas as pd
import pytest

from chome import pipeline
from chome.jobs import Job
from chome.land.stage import land_prices
from tests.chome import market
from tests.chome.land.appraisals import YEARS, appraise, truth


def written(home, job):
    home.store.areas("13").to_parquet(home.work_folder(job) / "areas.parquet")
    land_prices(home, job)
    return home.work_folder(job) / "land_prices.parquet"


def test_each_area_gets_a_price_for_each_year_once_land_prices_are_loaded(loaded_market):
    job = Job(market.INDEX)
    path = loaded_market.work_folder(job) / "land_prices.parquet"
    pipeline.geocode(loaded_market)
    pipeline.run_stage(loaded_market, job, "land_prices")
    assert not path.exists()

    appraise(loaded_market)
    pipeline.run_stage(loaded_market, job, "land_prices")
    table = pd.read_parquet(path)
    assert list(table) == ["area_code", "year", "use", "price_yen_m2", "lower_yen_m2", "upper_yen_m2"]
    assert (table["use"] == "residential").sum() == 9 * len(YEARS)
    lon = table["area_code"].map(loaded_market.store.areas().set_index("area_code")["lon"])
    expected = pd.Series(map(truth, table["use"], lon, table["year"]))
    assert table["price_yen_m2"].tolist() == pytest.approx(expected.tolist(), rel=0.2)
    assert expected.between(table["lower_yen_m2"], table["upper_yen_m2"]).all()


def test_one_fit_serves_every_index_and_a_cutoff_hides_later_years(loaded_market, capsys):
    appraise(loaded_market)
    first = written(loaded_market, Job("13-house-asking"))
    assert "Fitted" in capsys.readouterr().err
    second = written(loaded_market, Job("13-condo-transaction", date(2024, 6, 30)))
    assert "Fitted" not in capsys.readouterr().err
    assert first.read_bytes() == second.read_bytes()

    earlier = written(loaded_market, Job("13-house-asking", date(2022, 12, 31)))
    assert "Fitted" in capsys.readouterr().err
    assert pd.read_parquet(earlier)["year"].max() == 2022


def test_commercial_prices_stop_near_the_points_and_residential_ones_at_20_km(loaded_market):
    appraise(loaded_market, north=0.3, municipality_code="13298")
    assert not written(loaded_market, Job(market.INDEX)).exists()
    appraise(loaded_market, north=0.06)
    assert set(pd.read_parquet(written(loaded_market, Job(market.INDEX)))["use"]) == {"residential"}
