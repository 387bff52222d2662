"""Finds which column is which in official land prices (地価公示 L01 and 地価調査 L02), in any edition.

The CSV editions and the API name their columns. The shapefile and GeoJSON editions only number them, and the numbers
move from year to year, so those are recognised by what they hold and by their order, which has never changed.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from crawlers.files import FileError, Table, parse_number
from crawlers.files.numbers import is_blank
from crawlers.values.text import squeeze

FIRST_YEAR = 1983

# Spelt as `_plain` leaves them. Where a table has several labels for a field, the first listed wins.
_LABELS = {
    "survey": "landpricetype",
    "year": "年次 年度 対象年 調査年 targetyearnameja",
    "price": "公示価格 調査価格 当年価格 ucurrentyearspriceja",
    "last_price": "前年価格 lastyearsprice",
    "use": "用途 標準地番号用途 基準地番号用途 標準地コード用途区分 "
    "標準地コード見出し番号 基準地コード見出し番号 usecategorynameja 用途区分",
    "municipality_code": "行政 行政区域コード 標準地行政区域コード 基準地行政区域コード 所在地コード citycode "
    "都道府県市区町村コード 市区町村コード",
    "municipality": "区市町村名 市区町村名 市町村名",
    "address": "所在並びに地番 所在及び地番 所在地番 地番 住居表示 所在地 location",
    "lon": "経度 lon longitude x",
    "lat": "緯度 lat latitude y",
    "land_m2": "地積 ucadastralja",
    "land_shape": "形状区分 形状",
    "road_kind": "前面道路区分 前面道路状況 前面道路道路区分 frontroadnameja",
    "road_direction": "前面道路の方位区分 前面道路の方位 前面道路方位 frontroadazimuthnameja",
    "road_m": "前面道路の幅員 前面道路幅員 frontroadwidth",
    "station": "駅名 最寄り駅名 主要交通施設 neareststationnameja",
    "station_m": "駅距離 駅からの距離 最寄り駅迄の道路距離 交通施設までの道路距離 uroaddistancetoneareststationnameja",
    "zoning": "用途地域 都市計画の用途地域 法規制 regulationsusecategorynameja 用途区分",
    "planning": "都市計画区分 areadivisionnameja",
    "coverage_pct": "建蔽率 建ぺい率 指定建蔽率 指定建ぺい率 uregulationsbuildingcoverageratioja",
    "far_pct": "容積率 指定容積率 uregulationsfloorarearatioja",
}
_KNOWN = {label for labels in _LABELS.values() for label in labels.split()}
_NUMBERED = re.compile(r"(l0[12])([0-9]{3})")
_YEARS_PRICE = re.compile(r"(?:公示|調査)?(価格)?([shr]|昭和|平成|令和|)([0-9]{1,4}|元)年?(?:公示|調査)?(価格)?")
_ERA_STARTS = {"": 0, "s": 1925, "昭和": 1925, "h": 1988, "平成": 1988, "r": 2018, "令和": 2018}
_SAMPLE_ROWS = 200
# A column of 0, 1 and 2 holds codes, not a measure.
_HIGHEST_CODE = 2

_NUMBER = r"[0-9.,]+"
_MUNICIPALITY = r"[0-4]?[0-9]{4}(\.0)?"
_ADDRESS = r".*[市区町村].*[0-9番].*|.{2,3}[都道府県].+[市区町村].*"
_DIRECTION = r"[東西南北]{1,2}"
_PROXIMITY = r"近接|.*接面"
_REGULATION = (
    r"([12](低専|中専|住居|住専)|第[12一二]種.*|準住居|田園住.*|近商|近隣商業.*|商業(地域)?|準工.*|工業(地域)?|工専"
    r"|防火|準防|市街化.*|調区|非線引.*|都計外|準都計)([,、・].*)?"
)


@dataclass(frozen=True)
class Layout:
    """`labels` gives a field's column, and `history` a year's price. `survey` is empty where each row names its own."""

    survey: str
    labels: dict[str, str]
    history: dict[int, str]


@lru_cache(maxsize=4096)
def _plain(label: str) -> str:
    return re.sub(r"\(.*?\)|[\W_]", "", squeeze(label).lower().replace("(用途)", "用途"))


def _year_of(label: str) -> int | None:
    """The year that a price column's label names, as in `Ｓ５８価格`, `価格R06` or `調査価格_1983年`."""
    found = _YEARS_PRICE.fullmatch(_plain(label))
    if not found or not (found[1] or found[4]):
        return None
    year = _ERA_STARTS[found[2]] + int(found[3].replace("元", "1"))
    return year if FIRST_YEAR <= year < 2200 else None


def is_land_label(label: str) -> bool:
    return bool(_plain(label) in _KNOWN or _NUMBERED.fullmatch(_plain(label)) or _year_of(label))


def is_land_prices(table: Table) -> bool:
    plain = {_plain(label) for label in table.cells}
    if sum(bool(_NUMBERED.fullmatch(label)) for label in plain) >= 5:
        return True
    has_prices = plain & set(_LABELS["price"].split()) or any(map(_year_of, table.cells))
    return bool(has_prices) and len(plain & _KNOWN) >= 4 and bool(plain & set(_LABELS["land_m2"].split()))


def find_layout(table: Table) -> Layout:
    spelt = {_plain(label): label for label in reversed(table.cells.columns)}
    labels = {}
    for field, known in _LABELS.items():
        if found := [spelt[label] for label in known.split() if label in spelt]:
            labels[field] = found[0]
    numbered = sorted(plain for plain in spelt if _NUMBERED.fullmatch(plain))
    if numbered:
        fields, history = _NumberedColumns(table, [spelt[plain] for plain in numbered]).recognise()
        return Layout(numbered[0][:3].upper(), labels | fields, history)
    # 用途区分 has meant both the point's use and its zone, and 住居表示 both the whole address and its short form.
    if labels.get("use") == labels.get("zoning"):
        holds_codes = "use" in labels and table.cells[labels["use"]].str.fullmatch("[0-9]+|.+地").any()
        labels.pop("zoning" if holds_codes else "use", None)
    history = {year: label for label in table.cells if (year := _year_of(label))}
    return Layout("" if "survey" in labels else _survey(table), labels, history)


def _survey(table: Table) -> str:
    """L01 or L02, from the headers or the file's name. Their layouts are alike, and their prices half a year apart."""
    headers = " ".join(table.cells.columns)
    for text in (headers, *reversed(table.name.upper().split("/")[-3:])):
        named = {"L01": re.search("L01|公示|標準地", text), "L02": re.search("L02|地価調査|調査価格|基準地", text)}
        if len(surveys := [survey for survey, found in named.items() if found]) == 1:
            return surveys[0]
    if "駅前" in headers:
        return "L01"
    raise FileError(
        f"{table.name}: these are official land prices, but nothing says whether of 1 January (地価公示) or of "
        "1 July (地価調査). Put L01 or L02 in the file's name."
    )


class _NumberedColumns:
    """Recognises numbered columns by what most of their cells hold. Positions are into `labels`."""

    def __init__(self, table: Table, labels: list[str]) -> None:
        self._name, self._labels = table.name, labels
        sample = table.cells.iloc[:: len(table.cells) // _SAMPLE_ROWS + 1]
        self._cells = [[squeeze(cell) for cell in sample[label].tolist()] for label in labels]

    def _holds(self, at: int, pattern: str) -> bool:
        filled = [cell for cell in self._cells[at] if not is_blank(cell)]
        return 2 * sum(bool(re.fullmatch(pattern, cell)) for cell in filled) > len(filled)

    def _first(self, positions: Iterable[int], pattern: str) -> int | None:
        return next((at for at in positions if at < len(self._labels) and self._holds(at, pattern)), None)

    def _needed(self, what: str, positions: Iterable[int], pattern: str) -> int:
        at = self._first(positions, pattern)
        if at is None:
            raise FileError(
                f"{self._name}: these are official land prices, but no field holds the {what}. "
                "Load the file as it was published."
            )
        return at

    def recognise(self) -> tuple[dict[str, str], dict[int, str]]:
        year = self._needed("year", range(12), r"(西暦)?(19[89]|2[01][0-9])[0-9](\.0|年度?)?")
        price = self._needed("price", [year + 1], _NUMBER)
        address = self._needed("address", range(price + 1, len(self._labels)), _ADDRESS)
        land = self._needed(
            "area",
            (
                at
                for at in range(address + 1, min(address + 4, len(self._labels)))
                if not self._lies_in(at, 1, _HIGHEST_CODE)
            ),
            _NUMBER,
        )
        history = self._history(year, price, land)
        end = min(history.values(), default=len(self._labels))
        found = {
            "year": year,
            "price": price,
            "address": address,
            "land_m2": land,
            "use": self._first(range(year), r"[0-9]{1,3}(\.0)?|.+地"),
            "municipality_code": self._first([*range(year), *range(address - 1, price, -1)], _MUNICIPALITY),
            **self._plot(land, end),
        }
        fields = {field: self._labels[at] for field, at in found.items() if at is not None}
        return fields, {year: self._labels[at] for year, at in history.items()}

    def _history(self, year: int, price: int, after: int) -> dict[int, int]:
        """A run of prices, one a year. It follows a string of 0s and 1s, and ends by repeating this year's price."""
        edition = int(max(set(self._cells[year]), key=self._cells[year].count).removeprefix("西暦")[:4])
        span, prices = edition - FIRST_YEAR + 1, list(map(parse_number, self._cells[price]))

        def repeats_price(at: int) -> bool:
            pairs = zip(self._cells[at], prices, strict=True)
            return 2 * sum(parse_number(cell) == value for cell, value in pairs) > len(prices)

        later = range(len(self._labels) - 1, after, -1)
        bits = self._first(later, "[01]{20,}")
        last = next(filter(repeats_price, later), None)
        if last is None or (bits and last < bits):
            last = bits + span if bits else after
        run = range(last, max(last - span, bits or after), -1)
        if last >= len(self._labels) or not all(self._holds(at, _NUMBER) for at in run if any(self._cells[at])):
            return {}
        return {edition - back: at for back, at in enumerate(run)}

    def _plot(self, land: int, end: int) -> dict[str, int | None]:
        """The road, then the station and its distance, then the regulations, which end in the two ratios."""
        between = range(land + 1, end)
        ratios = (at for at in reversed(between[:-1]) if self._holds(at, r"([3-9]|10|)0(\.0)?"))
        ratios = (at for at in ratios if self._holds(at + 1, r"[0-9]{0,3}0(\.0)?"))
        coverage = next((at for at in ratios if self._lies_in(at, 30, 100) and self._lies_in(at + 1, 30, 2000)), None)
        rules = [at for at in range(land + 1, coverage or end) if self._holds(at, _REGULATION)]
        direction = self._first(between, _DIRECTION)
        before_rules = range(min(rules, default=coverage or land) - 1, land, -1)
        distance = self._first((at for at in before_rules if not self._lies_in(at, 1, _HIGHEST_CODE)), _NUMBER)
        found = {"land_shape": self._first(between, "台形|不整形"), "coverage_pct": coverage}
        found |= {"far_pct": coverage and coverage + 1, "zoning": min(rules, default=None)}
        found["planning"] = self._first(rules, "市街化.*|調区|非線引.*|都計外|準都計")
        if distance:
            names = (at for at in (distance - 1, distance - 2) if not self._holds(at, _PROXIMITY))
            found |= {"station_m": distance, "station": self._first(names, r".*[^\x00-\x7f].*")}
        if direction and direction < (distance or end) - 2 and self._holds(direction + 1, _NUMBER):
            found |= {"road_kind": direction - 1, "road_direction": direction, "road_m": direction + 1}
        return found

    def _lies_in(self, at: int, low: float, high: float) -> bool:
        """Whether most of a column's numbers do, leaving aside the zeros, which stand for none."""
        numbers = [number for number in map(parse_number, self._cells[at]) if number]
        return 2 * sum(low <= number <= high for number in numbers) > len(numbers)
