"""Simulated sales in a level market, of flats that lose 8% a year and whose month of building is not stated."""

import numpy as np
import pandas as pd
import pytest

import chome
from chome import pipeline
from chome.demo.open_data import write_open_data
from chome.index.outputs import INDEX, STANDARD
from chome.jobs import Job
from tests.chome import thin

pytestmark = pytest.mark.xdist_group("ageing")
LOSS, COUNT = 0.08, 1500


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    rng, folder, city = np.random.default_rng(0), tmp_path_factory.mktemp("ageing"), thin.city()
    areas = city.areas.sample(COUNT, replace=True, random_state=rng, ignore_index=True)
    sold, built = rng.uniform(2022, 2025, COUNT), rng.uniform(1995, 2018, COUNT)
    floor_m2 = 5 * rng.integers(8, 18, COUNT)
    price_yen = 3e6 * floor_m2 * np.exp(-LOSS * (sold - built) + rng.normal(0, 0.03, COUNT))
    columns = {
        "種類": "中古マンション等",
        "市区町村コード": areas["KEY_CODE"].str[:5],
        **{"都道府県名": areas["PREF_NAME"], "市区町村名": areas["CITY_NAME"], "地区名": areas["S_NAME"].str[:-3]},
        "取引価格（総額）": price_yen.round(-4).astype(int),
        "面積（㎡）": floor_m2,
        "建築年": [f"{int(year)}年" for year in built],
        "取引時期": [f"{int(year)}年第{int(4 * year) % 4 + 1}四半期" for year in sold],
    }
    pd.DataFrame(columns).to_csv(folder / "sales.csv", index=False)
    (folder / "chome.toml").write_text(thin.SETTINGS)
    chome.load(made := chome.Home(folder), [write_open_data(folder, city, rng)[0], folder / "sales.csv"])
    pipeline.geocode(made)
    pipeline.build_and_release(made, Job("99-condo-transaction"))
    return made


def values(home, days, built_year, floor_m2=60, **options):
    flat = {"address": thin.city().areas["address"][3], "property_type": "condo", "built_year": built_year}
    return chome.value(home, pd.DataFrame({**flat, "floor_m2": floor_m2, "date": days}), **options)


def test_the_index_does_not_step_up_each_january(home):
    index = INDEX.read(chome.find_release(home).path).query("level == 'market'")["index"].to_numpy()
    # In whole years the step would be three quarters of a year's loss.
    assert np.diff(np.log(index))[3::4].mean() == pytest.approx(0, abs=LOSS / 6)


def test_a_home_loses_value_evenly_through_the_year_and_that_is_put_down_to_age(home):
    found = values(home, ["2023-08-15", "2023-11-15", "2024-02-15", "2024-05-15"], 2008, explain=True)
    assert np.diff(np.log(found["price_yen"].astype(float))) == pytest.approx([-LOSS / 4] * 3, abs=LOSS / 5)
    assert (np.diff(found["age_yen"]) < 0).all()


def test_a_typical_home_of_the_standard_age_has_the_published_price_in_any_quarter(home):
    release = chome.find_release(home)
    standard = STANDARD.read(release.path)["home"]
    built_year = 2024 - int(standard["age_years"])
    found = values(home, ["2024-02-15", "2024-11-15"], built_year, standard["floor_m2"], typical=True)
    published = INDEX.read(release.path).set_index(["level", "code", "period"])["price_yen"]
    expected = [published["area", found["area_code"].iloc[0], period] for period in ("2024Q1", "2024Q4")]
    assert found["price_yen"].tolist() == pytest.approx(expected, rel=0.001)
