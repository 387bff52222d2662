"""What `chome value` adds on request. The markets are simulated."""

import numpy as np
import pandas as pd
import pytest

import chome as api
from chome.index.released import typical_home
from chome.valuing.explaining import PARTS
from tests.chome import market, thin

pytestmark = pytest.mark.xdist_group("market")


def test_a_files_columns_pass_through_and_its_price_is_set_against_the_value(published_market, chome, tmp_path):
    homes = market.listings("2024-02", 3).assign(note="=1+1")
    homes["price_yen"] = api.value(published_market, homes)["price_yen"] * [0.5, 3, 1.05]
    homes.to_csv(tmp_path / "homes.csv", index=False)
    plain, found = (chome("value", tmp_path / "homes.csv", *more).table for more in ([], ["--keep", "--asking"]))
    assert found[list(plain)].equals(plain)
    assert found["source_id"].tolist() == homes["source_id"].tolist() and set(found["note_input"]) == {"'=1+1"}
    gap = 100 * (homes["price_yen"] / found["price_yen"].astype(int) - 1).astype(float)
    assert found["asking_gap_pct"].astype(float).tolist() == pytest.approx(gap, abs=0.05)
    assert found["asking_in_range"].tolist() == ["below", "above", "within"]


def test_an_explanation_adds_up_and_recovers_the_true_effects(published_market):
    release = api.find_release(published_market)
    usual = typical_home(release)
    home = {"property_type": "house", "address": "架空市本町1丁目", "date": "2024-03-15", "walk_min": usual["walk_min"]}
    home |= {"land_m2": usual["land_m2"], "floor_m2": usual["floor_m2"], "built_year": 2024 - usual["age_years"]}
    changes = {"standard": {}, "large": {"floor_m2": 1.3 * usual["floor_m2"]}, "earlier": {"date": "2023-03-15"}}
    changes["old"] = {"built_year": home["built_year"] - 10}
    found = api.value(
        published_market, pd.DataFrame([home | one for one in changes.values()], list(changes)), explain=True
    )
    assert found[PARTS].sum(axis=1).equals(found["price_yen"])
    published = api.read_table(release).query("period == '2024-03'").set_index("place")["price_yen"]
    base = found["standard_yen"] + found["place_yen"]
    assert found["standard_yen"].tolist() == pytest.approx([published["market:13"]] * 4, abs=500)
    assert base.tolist() == pytest.approx([published["area:13299001001"]] * 4, abs=500)
    assert found.loc["standard", ["size_yen", "age_yen", "date_yen"]].tolist() == [0, 0, 0]
    shares = [
        found.at[name, part] / base[name]
        for name, part in zip(list(changes)[1:], ["size_yen", "date_yen", "age_yen"], strict=True)
    ]
    assert np.log1p(shares) == pytest.approx([0.5 * np.log(1.3), -0.06, -0.12], abs=0.035)


def test_comparables_are_earlier_government_sales_and_never_listings(thin_market, published_market):
    sale = thin.sales().dropna().iloc[[60]]
    found = api.comparables(thin_market, sale)
    assert found["row"].tolist() == 5 * sale.index.tolist()
    assert found.loc[0, ["price_yen", "distance_km"]].tolist() == [sale["取引価格（総額）"].item(), 0]
    assert (found["quarter"] <= found["quarter"][0]).all()
    assert api.comparables(published_market, market.listings("2024-02", 3)).empty


def test_a_row_with_no_type_has_that_of_the_rent_index_that_was_asked_for(published_market, monkeypatch):
    types = []
    monkeypatch.setattr("chome.valuing.homes.batches", lambda _, rows, *more: types.extend(rows["property_type"]) or ())
    rents = api.find_release(published_market)
    monkeypatch.setattr(api.Release, "index", "13-house-rent")
    homes = pd.DataFrame({"address": "架空市本町1丁目", "floor_m2": 80, "種別": ["", "マンション"]})
    for table in (homes, homes.drop(columns="種別")):
        api.value(published_market, table, "2024-03-15", release=rents)
    assert types == ["house", "condo", "house", "house"]
