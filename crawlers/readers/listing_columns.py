"""Which of a listing table's columns give each field, and which one counts where several do."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import combinations, groupby
from typing import Any

import numpy as np
import pandas as pd

from crawlers import values
from crawlers.files import FileError, Table, parse_number
from crawlers.files.errors import quote
from crawlers.files.numbers import is_blank
from crawlers.readers import vocabulary
from crawlers.readers.draft import Draft, Parser
from crawlers.values.headers import PRICE_PARTS, UNCERTAIN, Header, read_any_header, read_header
from crawlers.values.scope import parse_deal
from crawlers.values.units import M2_IN, OTHER_CURRENCY, YEN_IN, split_unit, words_of

_UNIT_LABEL = re.compile(r"(.*?)[\W_の]*(?:(units?|単位)|currency|通貨)\W*", re.IGNORECASE)
_PRICES, _AREAS = ("price_yen", *PRICE_PARTS), ("land_m2", "floor_m2", "area")
# Two columns may round one figure differently.
_ROUNDING = 0.005
_TOP_STOREY = 64


@dataclass(frozen=True)
class Column(Header):
    label: str = ""


Fields = dict[str, list[Column]]
"""Each field's columns, best first, in an order that does not depend on the table's."""


def find_columns(table: Table) -> Fields:
    fields: Fields = defaultdict(list)
    for label, cells in table.cells.items():
        column = Column(**vars(read_any_header(label)), label=label)
        if column.field == "kind" and _holds_types(cells) and not _mostly(cells, _is_kind):
            column = replace(column, field="property_type", rank=0)
        if column.field == "storey" and words_of(label) == "floor" and _mostly(cells, _is_an_area):
            column = replace(column, field="floor_m2")
        is_misnamed = column.field == "property_type" and column.rank >= UNCERTAIN and not _holds_types(cells)
        if column.field and not is_misnamed:
            fields[column.field].append(column)
    for columns in fields.values():
        columns.sort(key=lambda column: (column.end, column.rank, YEN_IN.get(column.unit, 0), column.label))
    return fields


def _mostly(cells: pd.Series, holds: Callable[[str], Any]) -> bool:
    counts = {text: count for text, count in cells.value_counts().items() if not is_blank(text)}
    return 2 * sum(count for text, count in counts.items() if holds(text)) > sum(counts.values())


def _holds_types(cells: pd.Series) -> bool:
    return _mostly(cells, lambda text: values.parse_property_type(text) and not parse_deal(text))


def _is_an_area(text: str) -> bool:
    number = parse_number(text)
    return bool(values.parse_area(text).value) and (number is None or number > _TOP_STOREY or not number.is_integer())


def _is_kind(text: str) -> bool:
    return "kind" in vocabulary.price_kind(text)


def with_units(table: Table, fields: Fields) -> tuple[Table, dict[str, str]]:
    """The table with the units that stand in columns of their own put after their numbers, and those columns' uses."""
    joined: dict[str, pd.Series] = {}
    uses = {}
    for label, cells in table.cells.items():
        if not (named := _UNIT_LABEL.fullmatch(label)):
            continue
        of = read_header(named[1]).field
        units = cells.map({text: split_unit(text)[1] for text in cells.unique()})
        # A currency does not say whether yen are counted in ones or in 万.
        of_prices = [OTHER_CURRENCY, *YEN_IN] if named[2] else [OTHER_CURRENCY]
        for names, fitting in ((_PRICES, of_prices), (_AREAS, list(M2_IN))):
            is_for_all = not named[1] or (of == "area" and names == _AREAS)
            for column in (one for name in names if is_for_all or name == of for one in fields.get(name, [])):
                figures = joined.get(column.label, table.cells[column.label])
                is_bare = figures.isin([text for text in figures.unique() if parse_number(text) is not None])
                if not column.unit and (rows := is_bare & units.isin(fitting)).any():
                    joined[column.label] = figures.mask(rows, figures + units.mask(units == OTHER_CURRENCY, cells))
                    uses[label] = f"the unit of {column.label}"
    return replace(table, cells=table.cells.assign(**joined)) if joined else table, uses


def parsed(draft: Draft, column: Column, parser: Parser, name: str) -> pd.Series:
    """What one column would give for `name`, without reading it into the draft."""
    scratch = Draft(draft.table)
    scratch.read(column.label, parser)
    return scratch[name]


def read_needed(
    draft: Draft, name: str, columns: Iterable[Column], parser_for: Callable[[Column], Parser], where: Any = True
) -> None:
    """Give each row the value of its best filled column. If columns of one rank disagree, the table is refused."""
    for _, group in groupby(columns, lambda column: (column.end, column.rank)):
        parsers = {column: parser_for(column) for column in group}
        rows = draft[name].isna().to_numpy() & where
        found = {one: parsed(draft, one, parser, name) for one, parser in parsers.items() if len(parsers) > 1}
        for clashes, cause in _clashes(draft, name, found, rows & draft.usable):
            raise FileError(
                f"{cause} ({clashes.sum():,} of {len(rows):,} rows). Leave one out by mapping its header to "
                '"" under [load.columns] in chome.toml.'
            )
        has_value = np.any([one.notna() for one in found.values()], axis=0)
        for column, parser in parsers.items():
            # A cell that cannot be read does no harm if its rival can.
            is_covered = has_value & found[column].isna().to_numpy() if found else np.False_
            draft.read(column.label, parser, needed=True, where=rows & ~is_covered)


def read_optional(
    draft: Draft, name: str, columns: Iterable[Column], parser_for: Callable[[Column], Parser], where: Any = True
) -> None:
    """Like `read_needed`, but a figure on which columns of one rank disagree is left empty, with a notice."""
    for _, group in groupby(columns, lambda column: column.rank):
        parsers = {column: parser_for(column) for column in group}
        if len(parsers) > 1:
            found = {one: parsed(draft, one, parser, name) for one, parser in parsers.items()}
            found = {column: one for column, one in found.items() if pd.api.types.is_float_dtype(one)}
            for clashes, cause in _clashes(draft, name, found, draft[name].isna().to_numpy() & where & draft.usable):
                draft.notices.append(f"{cause}. Left empty in {clashes.sum():,} of {len(clashes):,} rows.")
                where = where & ~clashes
        for column, parser in parsers.items():
            draft.read(column.label, parser, where=where, warn_if_empty=True)


def differ(one: pd.Series, other: pd.Series) -> np.ndarray:
    """Where both have a value, and it is not the same one."""
    is_measure = pd.api.types.is_float_dtype(one) and one.name != "built_year"
    same = np.isclose(one, other, rtol=_ROUNDING) if is_measure else (one == other).to_numpy(bool)
    return (one.notna() & other.notna()).to_numpy() & ~same


def _clashes(draft: Draft, name: str, found: dict[Column, pd.Series], rows: Any) -> list[tuple[np.ndarray, str]]:
    """For each two columns that disagree: where, and a sentence on the first such row."""
    clashing = []
    for pair in combinations(found, 2):
        if (clashes := differ(found[pair[0]].rename(name), found[pair[1]]) & rows).any():
            row = draft.index[clashes.argmax()]
            both = " and ".join(f"{one.label} {quote(draft.table.cells.at[row, one.label])}" for one in pair)
            cause = f"{draft.table.name}, row {row}: {both} both give {name}, and nothing says which is right"
            clashing.append((clashes, cause))
    return clashing


def uses_of(fields: Fields) -> dict[str, str]:
    """How each column is read, in words."""
    uses = {}
    for name, columns in fields.items():
        for column in columns:
            what = {"low": f"the least {name}", "high": f"the most {name}"}.get(column.end, name)
            unit = f" in {column.unit}" if column.unit not in ("", "円", "m2", "分") and column.label != name else ""
            kind = " of a contract" if column.kind == "contract" else ""
            rivals = [one for one in columns if (one.end, one.kind == "contract") == (column.end, bool(kind))]
            after = f" where {rivals[0].label} is empty" if rivals[0].rank < column.rank else ""
            uses[column.label] = what + kind + unit + after
    return uses
