import numpy as np
import pandas as pd
import pytest
import shapely

from chome import pipeline
from chome.demo import INDEX, build_city, prepare
from chome.demo.own_home import claim
from chome.demo.tour import coverage
from chome.errors import InputError
from chome.jobs import Job
from crawlers.properties import identify_homes

OWN_PRICES = "取得日,種別,価格,所在地,土地面積\n2025-01-05,土地,1000万円,東京都港区芝1,100m2\n"


def test_the_areas_tile_the_city_without_overlap():
    areas = build_city(np.random.default_rng(1)).areas
    shapes = areas.geometry.to_numpy()
    assert len(areas) == areas["KEY_CODE"].nunique() == areas["address"].nunique() == 150
    assert shapely.is_valid(shapes).all()
    assert shapely.area(shapes).sum() == pytest.approx(shapely.union_all(shapes).area, rel=1e-5)


def test_the_crawl_gives_back_what_was_simulated_and_a_second_run_starts_afresh(tmp_path):
    prepare(tmp_path, areas=30, months=2, homes_per_month=20)
    home, market = prepare(tmp_path, areas=24, months=2, homes_per_month=60)

    columns = ["source_id", "date", "price_yen", "land_m2", "floor_m2", "built_year", "walk_min", "bus_min"]
    stored, simulated = (
        table[columns].fillna(0).sort_values(columns).to_numpy().tolist()
        for table in (home.store.observations(source="simulated-portal"), market.sightings)
    )
    assert stored == simulated
    assert len(home.store.areas()) == 24
    assert len(home.store.stations()) and len(home.store.observations(kind="appraisal")) == 12 * 5
    pipeline.geocode(home)
    sightings = home.store.observations(kind="asking")
    assert set(sightings["source"]) == {"simulated-portal", "simulated-agency"}
    assert identify_homes(sightings).nunique() == market.sightings["home"].nunique() < sightings["source_id"].nunique()
    assert home.settings.simulated


@pytest.mark.parametrize("began_as_demo", [False, True])
def test_a_home_with_real_prices_is_refused_untouched(chome, tmp_path, began_as_demo):
    if began_as_demo:
        claim(tmp_path / "home")
    (tmp_path / "own.csv").write_text(OWN_PRICES, encoding="utf-8")
    assert chome("load", tmp_path / "own.csv").code == 0

    refused = chome("demo")

    assert refused.code == 2
    assert "not the demo's" in refused.err
    assert chome("export", "observations").table["price_yen"].tolist() == ["10000000"]


def test_a_home_with_settings_of_its_own_is_refused(tmp_path):
    (tmp_path / "chome.toml").write_text("[index]\nmin_prices = 50\n")
    with pytest.raises(InputError, match="not the demo's"):
        claim(tmp_path)


def test_a_store_named_by_the_environment_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setenv("CHOME_STORE_URL", f"sqlite:///{tmp_path}/real.sqlite")
    with pytest.raises(InputError, match="CHOME_STORE_URL"):
        claim(tmp_path / "home")
    assert not (tmp_path / "real.sqlite").exists()


def test_the_intervals_cover_the_true_index(tmp_path):
    home, market = prepare(tmp_path, areas=40, months=14, homes_per_month=60)
    job = Job(INDEX, market.days[-1].date())
    pipeline.geocode(home)
    pipeline.run_stage(home, job, "estimate")

    index = pd.read_parquet(home.work_folder(job) / "index.parquet")

    # Errors are shared between neighbours and months, so one city's share strays far from 90%.
    assert coverage(index, market.truth) >= 0.8
    assert (index["upper"] / index["lower"]).median() < 1.08
    assert coverage(index, market.truth * 1.05) < 0.4
