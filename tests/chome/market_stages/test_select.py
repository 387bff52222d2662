from datetime import date

import pandas as pd
import pytest

from chome.errors import InputError
from chome.files import read_json
from chome.home import Home
from chome.jobs import Job, TooFewPrices
from chome.market.municipal import harmless, unlike_vicinity
from chome.screening.stage import select
from tests.chome.rows import add, areas, place_all, records

ORDINARY = [{"date": f"2024-{1 + n % 6:02}-15", "floor_m2": 60 + 3 * n, "land_m2": 90 + 5 * n} for n in range(36)]


@pytest.fixture
def selected(tmp_path):
    def run(*rows, kind="transaction", as_of=None, settings=""):
        (tmp_path / "chome.toml").write_text(f"[index]\nmin_prices = 30\n{settings}")
        home, job = Home(tmp_path), Job(f"13-house-{kind}", as_of)
        with home.store.transaction() as transaction:
            transaction.put_areas(areas("13101001001"))
        add(home.store, records(*rows, kind=kind))
        place_all(home.store)
        select(home, job)
        folder = home.work_folder(job)
        return pd.read_parquet(folder / "prices.parquet"), read_json(folder / "selection.json")

    return run


def test_every_price_is_used_or_counted_under_a_reason(selected):
    odd = [{"special": "auction"}, {"use": "commercial"}, {"floor_m2": 900}, {"price_yen": None, "special": "auction"}]
    prices, selection = selected(*ORDINARY, *odd)
    assert len(prices) == selection["n_prices"] == 36
    assert selection["set_aside"] == {"no price": 1, "not an open-market sale": 1, "not residential": 2}


def test_a_period_with_no_price_stays_in_the_series(selected):
    _, selection = selected(*ORDINARY, {"date": "2024-12-31"})
    assert selection["periods"] == ["2024Q1", "2024Q2", "2024Q3", "2024Q4"]


def test_a_mistyped_year_does_not_stretch_the_series(selected):
    _, selection = selected(*ORDINARY * 6, {"date": "2004-03-31"})
    assert selection["periods"] == ["2024Q1", "2024Q2"]
    assert selection["set_aside"] == {"dated far apart from the rest": 1}


def test_the_as_of_day_is_the_last_that_is_seen(selected):
    prices, _ = selected(*ORDINARY, {"date": "2024-06-30"}, {"date": "2024-07-01"}, as_of=date(2024, 6, 30))
    assert prices["date"].max() == pd.Timestamp("2024-06-30")


@pytest.mark.parametrize(("which", "price_yen", "period"), [("first", 50e6, "2024-02"), ("last", 45e6, "2024-04")])
def test_a_listing_counts_once_however_often_it_is_seen(selected, which, price_yen, period):
    cuts = {"2024-02-01": 50e6, "2024-03-01": 48e6, "2024-04-01": 45e6}
    sightings = [{"source_id": "slow", "date": day, "price_yen": price} for day, price in cuts.items()]
    prices, _ = selected(*ORDINARY, *sightings, kind="asking", settings=f"asking_price = '{which}'")
    assert prices.loc[prices["source_id"] == "slow", ["price_yen", "period"]].to_numpy().tolist() == [
        [price_yen, period]
    ]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [(ORDINARY[:5], "5 usable prices, and index.min_prices is 30"), ([{}] * 40, "needs two quarters")],
)
def test_too_little_is_refused_with_the_cause(selected, rows, cause):
    with pytest.raises(TooFewPrices, match=cause):
        selected(*rows)


@pytest.mark.parametrize(
    ("n_placed", "factor", "n_areas", "is_kept"),
    [(20, 1.05, 300, True), (20, 1.6, 300, False), (5, 1.6, 300, True), (20, 1.05, 301, False)],
)
def test_prices_placed_only_in_a_municipality_are_kept_where_they_do_no_harm(n_placed, factor, n_areas, is_kept):
    placed = [("area", "13101001001", 30e6 + n * 1e5) for n in range(n_placed)]
    rows = pd.DataFrame([*placed, *[("municipality", "13101", factor * 30e6)] * 4])
    rows = rows.set_axis(["resolution", "area_code", "price_yen"], axis=1)
    rows = rows.assign(property_type="house", floor_m2=90.0, land_m2=120.0, date=pd.Timestamp("2024-03-31"))
    found = harmless(rows, pd.DataFrame({"municipality_code": ["13101"] * n_areas}))
    assert found.tolist() == [False] * n_placed + [is_kept] * 4


@pytest.mark.parametrize(("n_around", "factor", "is_unlike"), [(20, 1.05, False), (20, 1.6, True), (5, 1.6, False)])
def test_a_new_towns_prices_are_compared_with_those_around_it_and_not_further(n_around, factor, is_unlike):
    areas = pd.DataFrame({"area_code": ["1", "2", "3"], "town_code": ["t", "t", "u"], "municipality_code": "m"})
    around = [("town", "t", 30e6 + n * 1e5) for n in range(n_around)]
    rows = pd.DataFrame([*around, *[("area", "3", 48e6)] * 99, *[("town", "1+2", factor * 30e6)] * 4])
    rows = rows.set_axis(["resolution", "area_code", "price_yen"], axis=1)
    rows = rows.assign(property_type="house", floor_m2=90.0, land_m2=120.0, date=pd.Timestamp("2024-03-31"))
    found = unlike_vicinity(rows, rows["area_code"] == "1+2", areas)
    assert found.tolist() == [False] * (n_around + 99) + [is_unlike] * 4


@pytest.mark.parametrize("day", ['"2024-02-15"', "2024-02-15", '"2024/2/15"'])
def test_prices_before_index_since_are_not_used(selected, day):
    prices, selection = selected(*ORDINARY, {"date": "2023-12-31"}, settings=f"since = {day}")
    assert (len(prices), str(prices["date"].min().date()), selection["periods"][0]) == (30, "2024-02-15", "2024Q1")


def test_a_since_that_is_no_day_is_refused_by_name(selected):
    with pytest.raises(InputError, match="since: it takes a day such as 2026-03-31, not '2020'"):
        selected(*ORDINARY, settings="since = 2020")


@pytest.mark.parametrize(
    ("settings", "as_of", "last"),
    [
        ("", date(2024, 10, 31), "2024-06-15"),
        ("as_known = true", date(2024, 10, 31), "2024-04-15"),
        ("as_known = true\ndelay_days = { transaction = 150 }", date(2024, 10, 31), "2024-05-15"),
        ("as_known = true\ndelay_days = { transaction = 3000 }", None, "2024-06-15"),
    ],
)
def test_as_known_a_price_counts_only_once_it_could_have_been_published(selected, settings, as_of, last):
    assert selected(*ORDINARY * 2, as_of=as_of, settings=settings)[1]["last_price_date"] == last
