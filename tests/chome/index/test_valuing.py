"""`chome value` takes the right index, and gives no wrong price without a warning. The markets are simulated."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from chome.index.choice import by_preference
from chome.release_catalogue import Release
from tests.chome import market, thin

pytestmark = pytest.mark.xdist_group("market")
PRICES = ["price_yen", "lower_yen", "upper_yen"]
HOUSE = {"種別": "中古一戸建て", "date": "2025-11-15", "land_m2": 150, "built_year": 2000}


@pytest.fixture
def value(thin_market, chome, tmp_path):
    def run(homes, *options, home=thin_market):
        if not isinstance(homes, pd.DataFrame):
            homes = pd.DataFrame([{"address": thin.city().areas["address"][3], **HOUSE, **one} for one in homes])
        homes.dropna(axis=1, how="all").to_csv(tmp_path / "homes.csv", index=False)
        outcome = chome("value", tmp_path / "homes.csv", *options, home=home.path)
        assert outcome.code == 0, outcome.err
        return outcome.table.assign(**{name: pd.to_numeric(outcome.table[name]) for name in PRICES})

    return run


def test_a_home_of_no_stated_kind_and_a_sale_get_the_combined_index(value):
    unstated, sale = value([{"販売価格": "3000万円"}]).iloc[0], value([{"kind": "transaction"}]).iloc[0]
    assert unstated["index_name"] == sale["index_name"] == thin.COMBINED
    assert unstated["price_yen"] == sale["price_yen"]
    assert "likely sale price" in unstated["note"] and "index" not in sale["note"]


def test_with_only_listings_to_go_on_the_note_says_that_it_is_an_asking_price(value, published_market):
    note = value(market.listings("2024-02", 1).drop(columns="kind"), home=published_market)["note"].item()
    assert note == "no kind of price stated, so this is the likely asking price"


def release(kind, first, last, **facts):
    periods = pd.period_range(first, last, freq="Q" if "Q" in first else "M")
    manifest = {"periods": periods.astype(str).tolist(), "last_price_date": str(periods[-1].end_time.date()), **facts}
    return Release(Path(f"13-condo-{kind}/r1"), manifest)


def test_each_row_goes_to_the_index_with_the_best_evidence_for_its_kind_and_date():
    combined, sales = release("combined", "2020-01", "2025-12"), release("transaction", "2010Q1", "2025Q3")
    asking = release("asking", "2025-01", "2025-12")

    def first(kind, day, combined=combined):
        tried = by_preference([asking, sales, combined], kind, pd.Series([pd.Timestamp(day)]))
        return next(one.index.rpartition("-")[2] for one, suits in tried if suits.item())

    assert [first(kind, "2025-06-01") for kind in ("", "contract", "asking")] == ["combined", "combined", "asking"]
    assert (first("", "2019-06-01"), first("", "2027-01-01")) == ("transaction", "combined")
    assert first("", "2022-06-01", release("combined", "2020-01", "2023-12")) == "transaction"
    failed = replace(combined, manifest=combined.manifest | {"overridden": ["a jump"]})
    assert first("", "2022-06-01", failed) == "transaction"


def test_a_day_stands_in_for_a_missing_column_and_a_new_home_ages(value):
    today = value([{"date": None, "built_year": 2012}], "--date", "2025-11-15")["price_yen"].item()
    bought_new = {"種別": "新築一戸建て", "date": "2012-06-01", "built_year": None}
    aged = value([bought_new, bought_new | {"built_year": 2012}], "--date", "2025-11-15")
    assert aged["price_yen"].tolist() == [today, today]
    assert value([{"種別": "新築一戸建て", "built_year": 2025}])["price_yen"].item() > 1.1 * today


def test_no_price_is_given_long_before_the_index_or_the_building(value):
    table = value([{"date": "2022-03-01"}, {"date": "2019-11-01"}, {"date": "2023-06-01", "built_year": 2030}])
    assert table["price_yen"].notna().tolist() == [True, False, False]
    assert "carried back from 2023-01 by land appraisals" in table["note"][0]
    assert table["note"][1].startswith("dated over a year before 99-house-combined begins in 2023-01 and before the")
    assert table["note"][2] == "dated years before it was built"


def test_the_note_names_what_is_stated_and_not_used(value):
    table = value([{"floor_m2": 40}, {"floor_m2": 200, "tenure": "借地権"}, {}])
    assert table["price_yen"].nunique() == 1
    unused = table["note"].str.extract("not used by this index: (.*)")[0].fillna("")
    assert unused.tolist() == ["floor_m2", "floor_m2, leasehold", ""]


def test_a_size_with_no_upper_bound_gets_no_price(value):
    (_, row), *_ = value(thin.sales()[:1].assign(**{"面積（㎡）": "2,000㎡以上"})).iterrows()
    assert np.isnan(row["price_yen"]) and row["note"].startswith("land_m2 has only a lower bound")


def test_a_row_outside_the_index_that_was_asked_for_is_told_so(thin_market, value, monkeypatch):
    flats = release("combined", "2020-01", "2025-12")
    monkeypatch.setattr("chome.index.valuation.current_releases", lambda _: {"99-condo-combined": flats})
    table = value([{}, {"種別": "中古マンション"}, {"種別": "土地"}], "--index", thin.SALES)
    assert table["index_name"][0] == thin.SALES
    assert table["note"][1].endswith("leave out --index and --release to use 99-condo-combined")
    assert table["note"][2] == "no index of land prices in prefecture 99; load some, and build it with chome run"


def test_a_place_with_weak_evidence_is_named_in_the_note(value):
    areas = thin.city().areas
    unsold = areas.loc[areas["KEY_CODE"].str.startswith(thin.unsold_ward()), "address"].iloc[0]
    notes = value([{"address": unsold}, {"address": areas["address"][0]}])["note"]
    assert "weak evidence: this place has had no price" in notes[0]
    assert "weak evidence: hardly any such home stands here" in notes[1]


@pytest.mark.parametrize("options", [(), ("--typical",)])
def test_intervals_hold_when_attributes_are_missing(value, published_market, options):
    homes = market.listings("2024-03", count=1500)
    table = value(homes.drop(columns=["floor_m2", "land_m2", "built_year"]), *options, home=published_market)
    assert homes["price_yen"].between(table["lower_yen"], table["upper_yen"]).mean() == pytest.approx(0.9, abs=0.03)
