"""What the land_prices stage writes."""

from chome.stage import Table

LAND_PRICES = Table(
    "land_prices.parquet", "area_code year use price_yen_m2 lower_yen_m2 upper_yen_m2", release="figures"
)
