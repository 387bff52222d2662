"""A lender's loan tape: one row a loan, with the home that secures it, the price once paid and the balance."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from crawlers import values
from crawlers.files import FileError, Table, open_one, parse_number, read_tables
from crawlers.files.errors import quote
from crawlers.files.numbers import decimal_commas, is_blank
from crawlers.readers import listings, transactions
from crawlers.readers.cells import LEAST_CERTAIN_YEN, quarter_end
from crawlers.readers.kinds import read_rows
from crawlers.readers.listings import ListingOptions
from crawlers.values.dates import days_come_first
from crawlers.values.headers import PRICE_PARTS
from crawlers.values.text import squeeze
from crawlers.values.units import YEN_IN, split_unit, unit_in

# Best first: a row takes the first of these columns that it fills.
_NAMES = {
    "paid_yen": "paid pricepaid paidprice purchaseprice 購入価格 購入価額 購入金額 購入額 取得価格 取得価額 売買価格 "
    "売買代金 売買金額 物件価格 取引価格 取引価格総額 成約価格 saleprice originalprice price 価格 当初評価額 "
    "当初担保評価額 当初担保価格 実行時評価額 融資時評価額 originalvalue originalvaluation "
    "originalappraisal valueatorigination",
    "paid_date": "paiddate datepaid purchasedate dateofpurchase purchased 購入日 購入年月日 購入年月 購入時期 取得日 "
    "取得年月日 取得年月 売買契約日 売買日 取引日 取引時期 成約日 saledate 当初評価日 実行日 実行年月日 実行年月 "
    "融資実行日 貸出実行日 当初実行日 貸出日 貸付日 融資日 借入日 契約日 originationdate originated loandate startdate",
    "balance_yen": "balance currentbalance loanbalance outstanding outstandingbalance principalbalance 現在残高 残高 "
    "貸出残高 貸出金残高 融資残高 ローン残高 借入残高 元金残高 元本残高 債権残高 貸付残高 基準日残高 期末残高 "
    "残債 残債額",
    "collateral_id": "collateralid 担保番号 担保id 担保物件番号 物件番号 物件id propertyid",
}
_KNOWN = {name: (field, rank) for field, names in _NAMES.items() for rank, name in enumerate(names.split())}
LOAN_FIELDS = tuple(_NAMES)
_NOT_OF_THE_HOME = (None, "date", "price_yen", "kind", "source", "source_id", "note", *PRICE_PARTS)
_ERAS = {"3": "昭和", "4": "平成", "5": "令和"}
_TOTAL = re.compile("[合総小]計|計|総合計|(grand|sub)?total", re.IGNORECASE)


@dataclass(frozen=True)
class Tape:
    """A tape as read. `homes` are records with a `reason`, and `loans` has `LOAN_FIELDS`, `is_aside` and `note`.

    A row of totals or of units `is_aside`. All are indexed by the row's number in the file.
    `read_as` says how each column that was used was read.
    """

    name: str
    cells: pd.DataFrame
    homes: pd.DataFrame
    loans: pd.DataFrame
    read_as: Mapping[str, str]
    notices: tuple[str, ...]


def _loan_field(label: str) -> tuple[str, int] | None:
    return _KNOWN.get(re.sub(r"\s|税込み?$", "", split_unit(label)[0]))


def _home_label(label: str) -> str | None:
    """A header as the listing readers know it, or None. 担保所在地 is the home's 所在地, and outranks 住所."""
    for plain in (label, re.sub(r"(?i)^(担保(物件)?の?|collateral[ _]?)", "", label), label.removeprefix("担保")):
        if listings.field_for(plain) not in _NOT_OF_THE_HOME:
            return plain
    return None


def read_tape(path: Path | str, day: date, columns: Mapping[str, str]) -> Tape:
    """Read a tape's file. `columns` maps headers to known ones or to "". A line above the header may give a unit."""
    units: list[str] = []

    def is_label(cell: str) -> bool:
        if (stated := re.search(r"(?i)(?:単位|unit)[:は]?([^)]+)", squeeze(cell))) and unit_in(stated[1]) in YEN_IN:
            units.append(unit_in(stated[1]))
        return bool(cell in columns or _loan_field(cell) or _home_label(cell))

    with open_one(path) as member:
        table = max(read_tables(member, is_label), key=lambda table: table.cells.size)
    return tape_of(table, day, columns, units[0] if len(set(units)) == 1 else "")


def tape_of(table: Table, day: date, columns: Mapping[str, str], unit: str = "") -> Tape:
    """Read a tape from a table. The homes are described as of `day`."""
    if table.cells.empty:
        raise FileError(f"{table.name}: there are no rows under the header.")
    targets = {squeeze(header): target for header, target in columns.items()}
    meant = {label: targets.get(squeeze(label), label) for label in table.cells}
    units = _units_under_header(table)
    meant |= {label: f"{meant[label]}（{one}）" for label, one in units.items() if not split_unit(meant[label])[1]}
    loans, read_as = _read_loans(table, meant, unit)
    described = {label: _home_label(target) for label, target in meant.items() if label not in read_as}
    mapped = {label: one for label, one in described.items() if one and one != label}
    own = table.cells[[label for label, one in described.items() if one]]
    built = [label for label, one in described.items() if one and listings.field_for(one) == "built_year"]
    own = own.assign(**{label: _with_eras(own[label]) for label in built})
    if transactions.describes_homes(table):
        own, mapped = table.cells, {}
    elif not {"address", "municipality", "lon"} & {listings.field_for(one) for one in described.values() if one}:
        raise FileError(
            f"{table.name}: no column gives the home's address. "
            f"It has {', '.join(map(quote, table.cells.columns[:30]))}. "
            'Name one with --column "HEADER=物件所在地".'
        )
    reading = read_rows(replace(table, cells=own), ListingOptions(mapped, day=day), priced=False)
    homes = reading.rows.assign(date=pd.Timestamp(day), kind="transaction", reason=reading.reasons)
    # 新築 is what the home was when it was bought.
    is_new = homes["new_build"].fillna(False) & (homes["property_type"] != "land")
    homes["built_year"] = homes["built_year"].fillna(loans["paid_date"].dt.year.where(is_new))
    homes["new_build"] = homes["new_build"].mask(is_new & homes["built_year"].isna())
    unplaced = table.cells[homes["address"].isna() & homes["lon"].isna() | homes["reason"].notna()]
    is_total = unplaced.map(lambda cell: bool(_TOTAL.fullmatch(squeeze(cell)))).any(axis=1)
    loans["is_aside"] = is_total.reindex(loans.index, fill_value=False).astype(bool)
    loans.loc[loans.index[0], "is_aside"] |= bool(units)
    read_as |= {re.sub(r"^.* \[(.*)\]$", r"\1", label): use for label, use in reading.read_as.items()}
    return Tape(table.name, table.cells, homes, loans, read_as, reading.notices)


def _units_under_header(table: Table) -> dict[str, str]:
    """The units by column, if the first row has units and no figures."""
    first = table.cells.iloc[0]
    units = {label: split_unit(cell)[1] for label, cell in first.items() if split_unit(cell)[0] == ""}
    has_figures = any(parse_number(cell) is not None for cell in first)
    return {} if has_figures else {label: unit for label, unit in units.items() if unit}


def _read_loans(table: Table, meant: Mapping[str, str], unit: str) -> tuple[pd.DataFrame, dict[str, str]]:
    """The loan fields, and how each column was read. An unreadable cell is left empty and named in `note`."""
    empty = {"paid_yen": np.nan, "paid_date": pd.NaT, "balance_yen": np.nan, "collateral_id": "", "note": ""}
    loans, read_as = pd.DataFrame(empty, table.cells.index), dict[str, str]()
    known = [(found, label) for label, target in meant.items() if (found := _loan_field(target))]
    for (field, _), label in sorted(known, key=lambda one: (one[0][0], meant[one[1]].startswith(one[1]), one)):
        texts, read_as[label] = [text for text in table.cells[label].unique() if not is_blank(text)], field
        if field == "collateral_id":
            loans[field] = loans[field].mask(
                loans[field] == "", table.cells[label].where(table.cells[label].isin(texts), "")
            )
            continue
        if field == "paid_date":
            order, spelt = days_come_first(texts), _with_eras(pd.Series(texts, texts, "str"))
            parsed = {text: quarter_end(one) or _day(one, order) for text, one in spelt.items()}
            found, cause = pd.to_datetime(table.cells[label].map(parsed)), "is not a date"
        else:
            own = split_unit(label)[1] or _unit_named(meant[label]) or unit or _evident_unit(table, label, texts)
            if own not in YEN_IN:
                raise FileError(f'{table.name}: {label} is not in yen. Leave it out with --column "{label}=".')
            pointed = [text for text in texts if "." in text]
            if YEN_IN[own] < 1e6 and pointed and all(re.fullmatch(r"[0-9]{1,3}(\.[0-9]{3})+", one) for one in pointed):
                raise FileError(
                    f"{table.name}, row {table.cells[label].eq(pointed[0]).idxmax()}: the point in {label} "
                    f"{quote(pointed[0])} may mark thousands or decimals. Write the column without separators."
                )
            found, cause = table.cells[label].map(_amounts(texts, YEN_IN[own])).astype(float), "is not an amount of yen"
            found = found.mask((found == 0) & (field == "paid_yen"))
            read_as[label] += f" in {own}"
        is_faulty = loans[field].isna() & found.isna() & table.cells[label].isin(set(texts) - {"0"})
        notes = [f"{label} {quote(text)} {cause}; " for text in table.cells.loc[is_faulty, label]]
        loans.loc[is_faulty, "note"] += pd.Series(notes, loans.index[is_faulty], "str")
        loans[field] = loans[field].fillna(found)
    return loans, read_as


def _unit_named(target: str) -> str:
    """The unit in a mapped header. The fields' own names end in _yen, which says nothing of the file."""
    return "" if target in LOAN_FIELDS else split_unit(target)[1]


def _with_eras(cells: pd.Series) -> pd.Series:
    """Banks' systems number the eras, so that 4190203 is 平成19年2月3日, and 41902 that month.

    A spreadsheet's serial numbers have five digits too. They give themselves away by no month, or by all being a first.
    """
    texts = [text for text in cells.unique() if re.fullmatch("[0-9]{5}|[0-9]{7}", text)]
    parts = [re.fullmatch("([345])([0-6][0-9])(0[1-9]|1[0-2])([0-3][0-9])?", text) for text in texts]
    days = [values.parse_date(text) for text in texts]
    if not all(parts) or all(day and day.day == 1 for day in days):
        return cells
    return cells.replace({one[0]: f"{_ERAS[one[1]]}{one[2]}年{one[3]}月{one[4] or ''}" for one in parts if one})


def _day(text: str, day_first: bool | None) -> date | None:
    """Banks' systems also write a month as 201504."""
    return values.parse_date(re.sub(r"^((?:19|20)[0-9]{2})([01][0-9])$", r"\1-\2", squeeze(text)), day_first)


def _evident_unit(table: Table, label: str, texts: list[str]) -> str:
    bare = [number for text in texts if (number := parse_number(text))]
    if bare and np.median(bare) < LEAST_CERTAIN_YEN:
        raise FileError(
            f"{table.name}: {label} has no unit, and {np.median(bare):,.0f} may be 円, 千円 or 万円. "
            f'Put it in the header, as in {label}（千円）, or give --column "{label}={label}（千円）".'
        )
    return "円"


def _amounts(texts: list[str], scale: float) -> dict[str, float]:
    respelt, found = decimal_commas(texts), {}
    for text in texts:
        bare = parse_number(respelt.get(text, text))
        amount = values.parse_price(text).value if bare is None else round(bare * scale, 0)
        if amount is not None and 0 <= amount < 1e13:
            found[text] = amount
    return found
