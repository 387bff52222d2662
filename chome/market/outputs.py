"""What the market's stages write."""

from typing import TypedDict

from chome.stage import Document, Table


class Selection(TypedDict):
    periods: list[str]
    n_prices: int
    set_aside: dict[str, int]
    last_price_date: str
    sources: list[str]
    simulated: bool
    market_name: str


SELECTION = Document("selection.json", Selection)
PRICES = Table("prices.parquet", "record_key source date period price_yen area_code resolution at_first_crawl")
AUXILIARY_PRICES = Table("companion_prices.parquet", "auxiliary record_key source date price_yen area_code resolution")
LISTED = Table("listed.parquet", "record_key source date price_yen area_code resolution")
AREAS = Table("areas.parquet", "area_code town_code municipality_code households lon lat geometry", release="figures")
ACTIVITY = Table("activity.parquet", "level code period stock days_on_market cut_pct n_obs", release="figures")
WEIGHTS = Table("weights.parquet", "focal neighbor weight", release="figures")
WEIGHTS_REPORT = Document("weights.json", dict, release="figures")
RAIL = Table("rail.parquet", "record_key station_id line centre_min station_from")
LOCATED = Table("located.parquet", "record_key area_shares")
AREA_RAIL = Table("area_rail.parquet", "area_code station_id station_m line centre_min")
RAIL_REPORT = Document("rail.json", dict)
