"""The newest quarter of the ministry's sales is always short, which is no collapse."""

import zipfile
from types import SimpleNamespace

import pandas as pd
import pytest

from chome.jobs import Job
from chome.releases.checks import collapsed
from chome.settings.operations import CheckSettings

PREVIOUS = SimpleNamespace(id="earlier", manifest={"counts": {"prices": 1}})


def failures(quarters, kind="transaction"):
    prices = pd.DataFrame({"date": pd.PeriodIndex(quarters, freq="Q").end_time, "at_first_crawl": False})
    return list(collapsed(Job(f"13-house-{kind}"), prices, PREVIOUS, CheckSettings()))


def test_the_quarter_before_the_newest_is_judged_for_sales_and_the_newest_for_contracts():
    year = ["2024Q1", "2024Q2", "2024Q3", "2024Q4"] * 100
    assert failures([*year, *["2025Q1"] * 10]) == []
    assert "10 prices in 2025Q1" in failures([*year, *["2025Q1"] * 10], "contract")[0]
    assert "10 prices in 2025Q1" in failures([*year, *["2025Q1"] * 10, "2025Q2"])[0]


@pytest.mark.parametrize("name", ["tokyo23_2020_2025", "sales/40", "sales/44"])
def test_real_sales_as_the_ministry_last_published_them_pass(real_data, name):
    with zipfile.ZipFile(real_data / "japan" / f"{name}.zip") as archive:
        sales = pd.concat(pd.read_csv(archive.open(part), dtype=str) for part in archive.namelist())
    sales = sales[sales["価格情報区分"].eq("不動産取引価格情報") & sales["種類"].str.contains("宅地|マンション")]
    quarters = sales["取引時期"].str[:4] + "Q" + sales["取引時期"].str[6]
    assert [failures(some) for _, some in quarters.groupby(sales["種類"].to_numpy())] == [[]] * 3
