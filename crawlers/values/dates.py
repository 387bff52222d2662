"""Calendar dates and building dates, in Western and Japanese era years."""

import calendar
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone

from crawlers.values.text import NOT_GIVEN, fold, squeeze

TOKYO = timezone(timedelta(hours=9))

_YEAR_BEFORE_ERA = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_YEAR_BEFORE_ERA |= {name[0]: year for name, year in _YEAR_BEFORE_ERA.items()}
_YEAR_BEFORE_ERA |= {"M": 1867, "T": 1911, "S": 1925, "H": 1988, "R": 2018}
_ERA_YEAR = re.compile(rf"(?<![A-Za-z0-9])({'|'.join(_YEAR_BEFORE_ERA)})\.? ?(元|[0-9]{{1,2}})(?![0-9])")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH_NAME = re.compile(rf"({'|'.join(_MONTHS)})[a-z]*", re.IGNORECASE)
_TIME = re.compile(r" ?(?:\(.\))? ?(?:(?:T|(?<=[ 日)]))[0-9]{1,2}[:時].*)?$")
_WORKS = "リフォーム|リノベ|増改築|[増改]築|改装|改修|修繕|補強|内装|塗装"
_LATER_EVENT = re.compile(f"{_WORKS}|引き?渡|入居|現在|時点|更新")
_ONLY_OF_WORKS = re.compile(rf"[0-9]{{4}}年(?:[0-9]+月)?に?(?:全面|フル|一部)?(?:{_WORKS})|(?:{_WORKS})[ :]?[0-9]{{4}}")
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)


@dataclass(frozen=True)
class Built:
    """`age_years` stands in where an advert gives only the age. `note` says why `year` is empty."""

    year: int | None = None
    month: int | None = None
    age_years: int | None = None
    note: str = ""


def parse_built(text: str) -> Built:
    """From `1973年4月`, `平成10年1月`, `H10.1`, `1998/01`, `2026年3月下旬予定` or `築25年`."""
    only_of_works = _ONLY_OF_WORKS.search(_western(fold(text)))
    text = _western(squeeze(text))
    if not text:
        return Built(note=NOT_GIVEN)
    dated = re.sub(r"(?<=[0-9年])\([0-9]{4}年?\)", "", text)
    pattern = (
        r"(?<![0-9])(1[6-9][0-9]{2}|20[0-9]{2})(?:(?:年|[-/.]|(?=[01][0-9](?:[0-3][0-9])?$))([0-9]{1,2})|(?![0-9]))"
    )
    years = sorted(re.finditer(pattern, dated), key=lambda found: found[1])
    if len({found[1] for found in years}) > 1 and not _LATER_EVENT.search(dated):
        return Built(note="several years")
    if len(years) == 1 and only_of_works:
        age = re.search("(?<![増改])築約?([0-9]{1,3})年", dated)
        return Built(age_years=int(age[1]), note="only an age") if age else Built(note="the year of later work")
    # Whatever else happens to a building happens after it is built.
    if found := next(iter(years), None):
        month = int(found[2] or 0)
        if named := _MONTH_NAME.search(dated):
            month = _MONTHS.index(named[1].lower()) + 1
        if re.match(r"年?(?:以前|以降|代)", dated[found.end() :]):
            return Built(note="only a bound")
        return Built(year=int(found[1]), month=month if 1 <= month <= 12 else None)
    if age := re.fullmatch(r"築後?約?([0-9]{1,3})年(?:[0-9]{1,2}[ヶかカケ]月)?", text):
        return Built(age_years=int(age[1]), note="only an age")
    if text == "新築":
        return Built(age_years=0, note="only an age")
    return Built(note="not a year")


def parse_date(text: str, day_first: bool | None = None) -> date | None:
    """The day in Tokyo. A month alone gives its last day. `3/4/2025` is unknown unless `day_first` says which."""
    text = _western(fold(text))
    try:
        if re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ].*(?:Z|[+-][0-9:]{2,5})$", text):
            return datetime.fromisoformat(text).astimezone(TOKYO).date()
        text = _TIME.sub("", text, count=1)
        if re.fullmatch(r"[345][0-9]{4}(?:\.[0-9]+)?", text):
            return _SPREADSHEET_DAY_ZERO + timedelta(days=int(float(text)))
        parts = _year_month_day(text, day_first)
        return date(*parts) if parts and 1868 <= parts[0] < 2200 else None
    except (ValueError, OverflowError):
        return None


def _western(text: str) -> str:
    return _ERA_YEAR.sub(lambda era: str(_YEAR_BEFORE_ERA[era[1]] + int(era[2].replace("元", "1"))), text)


def days_come_first(column: Iterable[str]) -> bool | None:
    """Whether `3/4/2025` is in April, if other dates in its column show it."""
    ends_in_year = (re.match(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.][0-9]{4}", fold(cell)) for cell in column)
    orders = {int(found[1]) > 12 for found in ends_in_year if found and max(int(found[1]), int(found[2])) > 12}
    return orders.pop() if len(orders) == 1 else None


def _year_month_day(text: str, day_first: bool | None) -> tuple[int, int, int] | None:
    if packed := re.fullmatch(r"([0-9]{4})([0-9]{2})([0-9]{2})(?:\.0)?", text):
        return int(packed[1]), int(packed[2]), int(packed[3])
    figures = re.findall(r"[0-9]+", text)
    numbers = [int(figure) for figure in figures]
    if (named := _MONTH_NAME.search(text)) and len(numbers) == 2:
        day, year = numbers[::-1] if len(figures[0]) == 4 else numbers
        return year + 2000 if year < 100 else year, _MONTHS.index(named[1].lower()) + 1, day
    if not re.fullmatch(r"[0-9]+(?: ?[-/.年月] ?[0-9]+){1,2} ?[月日]?", text):
        return None
    if len(numbers) == 2:
        year, month = numbers
        return (year, month, calendar.monthrange(year, month)[1]) if len(figures[0]) == 4 else None
    first, second, last = numbers
    if len(figures[2]) != 4:
        return first + 2000 if len(figures[0]) == 2 else first, second, last
    if first > 12 or first == second or (day_first and second <= 12):
        return last, second, first
    return (last, first, second) if second > 12 or day_first is False else None
