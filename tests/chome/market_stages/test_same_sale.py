import pandas as pd
import pytest

from chome.market.same_sale import repeats_a_transaction

SALE = {
    **{"property_type": "condo", "resolution": "town", "area_code": "13101001", "built_year": 2001.0},
    **{"date": "2024-03-31", "price_yen": 54_000_000.0, "floor_m2": 65.0, "land_m2": None},
}


def repeats(*contracts, transactions=({},)):
    rows = [SALE | {"kind": "contract"} | one for one in contracts]
    sales = pd.DataFrame(rows + [SALE | {"kind": "transaction"} | one for one in transactions])
    found = repeats_a_transaction(sales.astype({"date": "datetime64[ns]", "land_m2": float}))
    assert not found[sales["kind"] == "transaction"].any()
    return found[: len(contracts)].tolist()


@pytest.mark.parametrize("contract", [{}, {"floor_m2": 70}, {"date": "2023-12-31"}, {"price_yen": 53_800_000}])
def test_one_sale_may_be_measured_dated_and_rounded_differently(contract):
    assert repeats(contract) == [True]


@pytest.mark.parametrize(
    "contract",
    [
        *({"floor_m2": 60}, {"floor_m2": 85}, {"floor_m2": None}, {"date": "2024-06-30"}, {"date": "2023-09-30"}),
        *({"price_yen": 55_000_000}, {"built_year": 2002}, {"area_code": "13101002"}),
    ],
)
def test_another_sale_is_kept(contract):
    assert repeats(contract) == [False]


def test_a_transaction_accounts_for_one_contract_which_is_the_likest():
    assert repeats({"date": "2023-12-31"}, {"floor_m2": 70}, {}) == [False, False, True]
    assert repeats({}, {}, {}, transactions=({}, {})) == [True, True, False]
