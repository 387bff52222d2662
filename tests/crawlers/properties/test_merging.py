import pandas as pd
import pytest

from crawlers.files import open_one
from crawlers.properties import events, identify_homes, timeline
from crawlers.readers import read_member
from crawlers.records import conform
from tests.crawlers.properties.simulated import precision_and_recall, simulate

USED = {"property_type": "house", "land_m2": 120.55, "floor_m2": 95.22, "built_year": 2001, "built_month": 4}
NEW = USED | {"built_year": 2025}
FLAT = {"property_type": "condo", "floor_m2": 70.12, "built_year": 2001, "built_month": 4}
NO_CRAWLS = pd.DataFrame({"source": [], "date": pd.to_datetime([]), "complete": pd.Series([], dtype=bool)})


def sightings(*adverts):
    """Each advert is its columns, and its price in 万円 for each week from `week` on; None where it was not seen."""
    rows = [
        {"source": "portal", "source_id": str(number), "address": "架空市本町1"}
        | {"date": pd.Timestamp("2025-01-06") + pd.Timedelta(weeks=week), "price_yen": price * 1e4}
        | columns
        for number, (columns, prices) in enumerate(adverts)
        for week, price in enumerate(prices, columns.get("week", 0))
        if price
    ]
    return conform(pd.DataFrame(rows)).assign(area_code=None, resolution="none")


@pytest.mark.parametrize(
    ("homes", "first", "second"),
    [
        (1, (USED, [3000]), (USED | {"source": "other", "address": "架空県架空市本町一丁目"}, [3180])),
        (1, (USED, [3000]), (USED | {"land_m2": 120, "built_month": None}, [3000])),
        (1, (USED, [3000]), (USED, [30000])),
        (2, (USED, [3000]), (USED | {"address": "架空市本町2"}, [3000])),
        (2, (USED, [3000]), (USED | {"week": 60}, [3000])),
        (2, (NEW, [3000]), (NEW | {"land_m2": 120.61}, [3000])),
        (2, (NEW, [3000] * 3), (NEW, [3100] * 3)),
        (1, (NEW, [3000] * 3), (NEW | {"week": 4}, [2900])),
        (2, (FLAT, [3000] * 9), (FLAT, [3100] * 9)),
        (2, (FLAT | {"storey": 3}, [3000]), (FLAT | {"storey": 4}, [3000])),
        (1, (FLAT, [3000, 2900, 2900]), (FLAT, [3000, 3000, 2900])),
        (2, (FLAT, [3000]), (FLAT | {"week": 12}, [4200])),
        (2, (FLAT, [3000]), (FLAT | {"source_id": "0", "floor_m2": 55.5, "week": 1}, [2200])),
        (1, (FLAT, [3000]), (FLAT | {"source_id": "0", "built_year": 2010, "week": 1}, [3000])),
    ],
    ids=[
        *("another portal and price", "rounded", "a slip of ten", "another chome", "back after a year", "twin plots"),
        *("twin prices", "relisted", "same plan", "other storey", "lagging agent", "renovated", "reused id", "mended"),
    ],
)
def test_two_adverts(homes, first, second):
    assert identify_homes(sightings(first, second)).nunique() == homes


def test_an_advert_with_no_storey_does_not_chain_two_flats():
    flats = sightings((FLAT | {"storey": 3}, [3000]), (FLAT, [3000]), (FLAT | {"storey": 4}, [3000]))
    assert identify_homes(flats).nunique() == 2


def test_simulated_duplicates_are_found_whatever_the_order_of_rows():
    market = simulate(seed=1, count=1500)
    found = identify_homes(market)
    assert min(precision_and_recall(market, found)) >= 0.97
    assert identify_homes(market.sample(frac=1, random_state=0)).sort_index().equals(found)


def test_okusawas_used_houses(real_data):
    with open_one(real_data / "listings" / "okusawa_daily.csv") as member:
        rows = read_member(member)[0].kept.assign(area_code=None, resolution="none")
    used = rows.assign(home=identify_homes(rows))[rows["new_build"].eq(False).fillna(False)]
    assert (used["source_id"].nunique(), used["home"].nunique()) == (56, 31)
    assert used.groupby("home")["floor_m2"].nunique().max() == 1


def test_a_homes_history_follows_its_lowest_price_across_ids():
    adverts = [(USED, [3000, 2900, 2900]), (USED, [3000, 3000, 2900]), (USED | {"week": 5}, [2800])]
    rows = sightings(
        *adverts, *[(FLAT | {"property_type": "house", "floor_m2": 40 + n}, [900 * n] * 6) for n in (1, 2, 3)]
    )
    found = events(timeline(rows, identify_homes(rows), NO_CRAWLS)).query("home == 0")
    assert list(
        zip(found["date"].dt.strftime("%m-%d"), found["event"], found["price_yen"].fillna(0) / 1e4, strict=True)
    ) == [
        ("01-06", "first_seen", 3000),
        ("01-13", "price_change", 2900),
        ("01-27", "gone", 0),
        ("02-10", "relisted", 2800),
    ]
