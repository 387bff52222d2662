"""Turns rooms as they were advertised into what an index of rents is estimated from: each one's rent with its fee."""

import pandas as pd

FEWEST_FEES = 20
_RENT_BANDS, _AGE_BANDS = 8, (-100, 5, 15, 25, 35, 1000)


def with_fees(rooms: pd.DataFrame) -> pd.DataFrame:
    """`price_yen` becomes the rent with the fee, and `fee_yen` stays empty where that is an estimate.

    On a day when most of a source's rooms state a fee, one that states none has none. Otherwise the scrape left fees
    out, and each is taken to be the mean share of the rent among rooms of a like rent and age. Leaving them out would
    pass for a fall in rents of some 7%.
    """
    is_stated = rooms["fee_yen"].notna()
    has_fees = is_stated.groupby([rooms["source"], rooms["date"]], dropna=False).transform("mean") > 0.5
    fee = rooms["fee_yen"].mask(has_fees & ~is_stated, 0)
    share = fee / rooms["price_yen"]
    rent_band = rooms["price_yen"].rank(pct=True, method="min").mul(_RENT_BANDS - 1e-9).floordiv(1)
    age_band = pd.cut(rooms["date"].dt.year - rooms["built_year"], _AGE_BANDS, labels=False)
    usual = share
    for bands in ([rent_band, age_band], [rent_band], [0 * rent_band]):
        alike = share.groupby(bands)
        usual = usual.fillna(alike.transform("mean").where(alike.transform("count") >= FEWEST_FEES))
    total = rooms["price_yen"] + fee.fillna((usual.fillna(0) * rooms["price_yen"]).round(-2))
    return rooms.assign(price_yen=total, fee_yen=fee)


def with_buildings(rooms: pd.DataFrame) -> pd.DataFrame:
    """What one room says of its building holds for the others, in any year."""
    # Slow to import, and this module is loaded with the stages.
    from crawlers.properties.rooms import name_buildings

    rooms = rooms.assign(building=name_buildings(rooms))
    lasting = ["built_year", "building_storeys", "block_type", "structure"]
    return rooms.fillna(
        rooms.groupby(rooms["area_code"] + rooms["building"].fillna(rooms["record_key"]))[lasting].transform("first")
    )
