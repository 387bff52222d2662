"""The smaller real files. `benchmarks/loading.py` accounts for all of them."""

import pytest

from chome.ingest.load import load


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("boundaries/h27ka13112.zip", 277),
        ("boundaries/yokosuka.geojson", 350),
        ("listings/okusawa_daily.csv", 9749),
        ("rail/stations.csv", 10601),
    ],
)
def test_every_row_is_kept_repeated_or_set_aside(real_data, home, name, rows):
    (account,) = load(home, [real_data / name])
    stored = len(home.store.areas()) + len(home.store.observations(columns=["kind"])) + len(home.store.stations())
    assert stored + account.duplicates + len(home.store.rejects()) == rows
    assert account.rejects["unreadable"] < 0.01 * rows


def test_the_land_prices_of_2013_load_although_their_year_has_its_era(chome, real_data):
    assert "25,983 kept" in chome("load", real_data / "japan" / "L01-13.zip").err
