import pandas as pd

from chome.market.activity import tabulate
from tests.crawlers.properties.test_merging import NO_CRAWLS, USED, sightings

AREAS = pd.DataFrame(
    {"area_code": ["99101001001", "99101001002"], "town_code": "991010010", "municipality_code": "99101"}
)


def cells(crawls=NO_CRAWLS):
    """Eight Mondays, four in January. Of six homes one is listed twice, one sells in January and two are cut."""
    prices = [[3000] * 8, [3100] * 8, [3200] * 2, [3300] * 5 + [3200] * 3, [3400] * 2 + [3300] * 6, [3500] * 7]
    adverts = [(USED | {"floor_m2": 60.5 + 11 * n}, asked) for n, asked in enumerate(prices)]
    rows = sightings(*adverts, adverts[0]).assign(area_code="99101001001", resolution="area")
    rows.loc[rows["source_id"] == "5", ["area_code", "resolution"]] = ["991010010", "town"]
    return tabulate(rows, crawls, AREAS).set_index(["level", "code", "period"]).fillna(-1)


def test_figures_count_homes_and_thin_cells_are_withheld():
    table = cells()
    assert table.loc["town", "991010010", "2025-01"].tolist() == [5, 21, 16.7, 6]
    assert table.loc["market", "99", "2025-02"].tolist() == [4, 49, 40, 5]
    assert table.loc["area", "99101001001", "2025-02"].tolist() == [4, -1, -1, 4]
    assert table.loc["area", "99101001002", "2025-02"].tolist() == [0, -1, -1, 0]


def test_an_incomplete_crawl_does_not_shrink_the_stock():
    crawls = pd.DataFrame({"source": ["portal"], "date": pd.to_datetime(["2025-02-24"]), "complete": [False]})
    assert cells(crawls).loc[("market", "99", "2025-02"), "stock"] == 5
