"""The columns of every download, each defined once. Files, the downloads page and datapackage.json follow from these.

A column that is not here is not published.
"""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from publishing.language import Language

Type = Literal["string", "number", "integer", "boolean"]


class Column(NamedTuple):
    """`type` is Table Schema's. `phrase` is its description in locales/downloads.toml, which may mention `of`."""

    name: str
    type: Type
    phrase: str
    of: str = ""

    def description(self, language: Language) -> str:
        return language.say(f"downloads.column_{self.phrase}", of=self.of)


class Table(NamedTuple):
    """A download's columns and primary key. A file has only those of the columns that its release has."""

    key: tuple[str, ...]
    columns: list[Column]

    def among(self, names: Iterable[str]) -> list[Column]:
        present = set(names)
        return [column for column in self.columns if column.name in present]


def _plain(type: Type, *names: str) -> list[Column]:
    return [Column(name, type, name) for name in names]


def _ranged(phrase: str, name: str, lower: str, upper: str) -> list[Column]:
    ends = [Column(lower, "number", "lower", name), Column(upper, "number", "upper", name)]
    return [Column(name, "number", phrase), *ends]


_PLACE, _NAME, _PERIOD = _plain("string", "level", "code"), _plain("string", "name"), _plain("string", "period")
_INDEX = _ranged("index", "index", "lower", "upper")
_PRICE = _ranged("price", "price_yen", "price_lower_yen", "price_upper_yen")
_ADJUSTED = _ranged("adjusted", "index_sa", "lower_sa", "upper_sa")
_SERIES = [*_PERIOD, *_INDEX, *_PRICE, *_plain("integer", "n_obs"), *_plain("boolean", "provisional", "nowcast")]
_KIND, _SIMULATED = _plain("string", "kind"), _plain("boolean", "simulated")
_OVERRIDDEN, _WEAK, _RELEASE = _plain("string", "overridden"), _plain("boolean", "weak"), _plain("string", "release_id")
_BASIS = _SIMULATED + _OVERRIDDEN + _RELEASE

TABLES = {
    "index": Table(
        ("level", "code", "period"),
        [
            *(_plain("string", "index_name") + _PLACE + _NAME + _SERIES + _ADJUSTED + _KIND + _SIMULATED),
            *(_plain("string", "municipality_code", "municipality") + _OVERRIDDEN + _WEAK + _RELEASE),
        ],
    ),
    "nation": Table(
        ("period",),
        [
            *(_plain("string", "index_name") + _PERIOD + _INDEX + _plain("integer", "n_markets")),
            *(_plain("boolean", "provisional", "nowcast") + _KIND + _SIMULATED + _OVERRIDDEN),
            *_plain("string", "missing", "releases"),
        ],
    ),
    "areas": Table(
        ("code",),
        [
            *(_plain("string", "code", "name", "municipality") + _SERIES + _ADJUSTED + _WEAK),
            *(_plain("number", "change_1y_pct", "change_5y_pct") + _KIND + _BASIS),
        ],
    ),
    "activity": Table(
        ("level", "code", "period"),
        _PLACE + _PERIOD + _plain("number", "stock", "days_on_market", "cut_pct") + _BASIS,
    ),
    "forecast": Table(
        ("level", "code", "period"),
        [
            *(_PLACE + _NAME + _PERIOD + _ranged("index_ahead", "index", "lower", "upper")),
            *_ranged("price_ahead", "price_yen", "price_lower_yen", "price_upper_yen"),
            *(_SIMULATED + _OVERRIDDEN + _WEAK + _RELEASE),
        ],
    ),
    "land_prices": Table(
        ("area_code", "year", "use"),
        [
            *(_plain("string", "area_code") + _plain("integer", "year") + _plain("string", "use")),
            *(_ranged("land_price", "price_yen_m2", "lower_yen_m2", "upper_yen_m2") + _BASIS),
        ],
    ),
    "polarisation": Table(
        ("level", "code", "period"), _PLACE + _PERIOD + _ranged("ratio", "ratio", "lower", "upper") + _BASIS
    ),
    "premium": Table(
        ("level", "code"),
        [
            *(_PLACE + _ranged("premium", "premium_pct", "lower_pct", "upper_pct")),
            *(Column("n_obs", "integer", "n_asking"), *_BASIS),
        ],
    ),
    "stations": Table(
        ("station_id", "year"),
        [
            *(_plain("string", "station_id", "station") + _plain("number", "lon", "lat") + _plain("integer", "year")),
            *_ranged("station_price", "price_yen", "lower_yen", "upper_yen"),
            *(Column("n_obs", "integer", "n_at_station"), *_SIMULATED, *_OVERRIDDEN, *_WEAK, *_RELEASE),
        ],
    ),
    "yields": Table(
        ("level", "code"),
        [
            *(_PLACE + _NAME + _ranged("yield", "yield_pct", "yield_lower_pct", "yield_upper_pct")),
            *_ranged("let_for", "rent_yen", "rent_lower_yen", "rent_upper_yen"),
            *(_ranged("sold_for", "price_yen", "price_lower_yen", "price_upper_yen") + _PERIOD),
            *_plain("number", "floor_m2", "age_years", "storey", "walk_min"),
            *(_plain("string", "rent_index", "price_index", "carried_from") + _SIMULATED + _OVERRIDDEN + _WEAK),
            *_plain("string", "rent_release_id", "price_release_id"),
        ],
    ),
}
