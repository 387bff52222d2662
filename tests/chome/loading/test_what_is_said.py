"""What a load says of a table's columns, `--dry-run`, and prices that are dated in the future."""

import subprocess
import sys

import pandas as pd
import pytest

from chome.jobs import today
from tests.chome.loading.editions import Point, geojson

TABLE = "id,種別,所在地,price_man,旧価格,land_aera,ひろさ,管理費\n" + "".join(
    f"{n},戸建,架空市本町{n},{n}980,9000万円,90,80㎡,1万円\n" for n in range(1, 8)
)


def test_a_load_names_every_column_and_the_likely_match_of_those_it_left(chome, write):
    told = chome("load", write("homes.csv", TABLE), "--date", "2025-04-03").err
    assert "read id as source_id, 種別 as property_type, 所在地 as address, price_man as price_yen in 万円." in told
    assert (
        "did not read 旧価格 (not the present price), land_aera (perhaps land_m2), ひろさ (perhaps area), 管理費."
        in told
    )


def test_a_dry_run_shows_a_few_rows_and_stores_nothing(chome, write, home):
    file = write("homes.csv", TABLE + "8,戸建,架空市本町,未定,,,,\n")
    told = chome("load", file, "--dry-run", "--date", "2025-04-03")
    assert told.table["price_yen"].tolist() == [f"{n}9800000" for n in range(1, 6)]
    assert "land_aera (perhaps land_m2)" in told.err and 'row 9: price_man "未定"' in told.err and "7 kept" in told.err
    assert chome("load", file, "--dry-run").code == 2
    assert list(home.path.iterdir()) == []


def sales(*days):
    return "種類,市区町村名,地区名,取引価格（総額）,取引時期\n" + "".join(
        f"宅地(土地),架空市,本町,9000000,{pd.Period(day, 'Q')}\n" for day in days
    )


def listings(*days):
    return "種別,所在地,価格,取得日\n" + "".join(f"土地,架空市本町,900万円,{day}\n" for day in days)


@pytest.mark.parametrize("table", [sales, listings])
def test_a_price_of_the_future_is_set_aside_and_one_of_this_quarter_is_not(chome, write, home, table):
    file = write("prices.csv", table("2024-01-05", today(), today() + pd.Timedelta(days=800)))
    assert chome("load", file, "--strict").code == 2
    told = chome("load", file).err
    assert ("prices.csv, row 4: " in told, "is in the future. Row set aside." in told) == (True, True)
    assert len(home.store.observations()) == 2


def test_an_edition_of_the_future_is_refused(chome, write):
    told = chome("load", write("L01.geojson", geojson([Point()], today().year + 2)))
    assert (told.code, "-01-01 is in the future" in told.err) == (2, True)


def test_a_load_of_listings_does_not_wait_for_scipy(write, tmp_path):
    table = write("a.csv", "date,type,address,price_yen\n2025-04-03,land,架空市本町1,50000000\n")
    command = [sys.executable, "-X", "importtime", "-m", "chome", "--home", tmp_path / "home", "load", table]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert ("1 kept" in said, "scipy" in said) == (True, False)
