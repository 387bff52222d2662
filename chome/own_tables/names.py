"""Swaps a formula's column names for plain ones and back, so that `面積（㎡）` needs no quotes and never runs."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from chome.errors import InputError
from chome.user_table import UserTable, narrow
from crawlers.files.errors import quote

MAX_FORMULA_LENGTH = 5_000
_ALIAS = re.compile(r"\b_column(\d+)_")
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?(?!\w)"
_SIGNS = r"[-+*/:^~(),=<>!\s]"


@dataclass(frozen=True)
class Aliased:
    """A formula's `text` with aliases for its columns. `columns` gives each alias's name in the table."""

    text: str
    columns: dict[str, str]

    def restore(self, text: str) -> str:
        return _ALIAS.sub(lambda found: self.columns.get(found[0], found[0]), text)


def alias_columns(formula: str, table: UserTable, functions: Collection[str], words: Collection[str]) -> Aliased:
    """Alias a formula's columns, longest name first. Only numbers, signs, `functions` and `words` may stand beside."""
    if len(formula) > MAX_FORMULA_LENGTH:
        raise InputError(f"The formula is longer than the limit of {MAX_FORMULA_LENGTH:,} characters.")
    names = {narrow(name) for name in table.cells.columns}
    names = {name for name in names if not re.fullmatch(f"(?:{_NUMBER}|{_SIGNS})*", name)}
    known = "|".join(map(re.escape, sorted(names, key=len, reverse=True))) or "(?!)"
    token = re.compile(
        rf"`(?P<quoted>[^`]+)`|(?P<column>{known})(?![\w.]|\s*\()|(?:np\.)?(?P<function>\w+)(?=\s*\()"
        rf"|(?P<plain>{_NUMBER}|{_SIGNS}|\w+(?=\s*=(?!=))|'[^'\\]*'|\"[^\"\\]*\")|(?P<word>[\w.]+|.)",
    )
    columns: dict[str, str] = {}

    def swap(found: re.Match[str]) -> str:
        if name := found["function"]:
            if name not in functions:
                raise InputError(
                    f"The formula {quote(formula)} calls {quote(name)}, and {table.name} has no such column. "
                    f"The functions are {', '.join(functions)}."
                )
            return name
        if found[0] == "^":
            return "**"
        if found["plain"] or found["word"] in words:
            return found[0]
        if found["word"] and not re.search(r"\w", found[0]) and table.find(found[0]) is None:
            hint = "Random effects come from the options" if found[0] == "|" else "Name each column, as in y ~ a + b"
            raise InputError(f"The formula {quote(formula)} has a sign that it cannot use: {quote(found[0])}. {hint}.")
        column = table.column(found["quoted"] or found[0])
        alias = f"_column{table.cells.columns.get_loc(column)}_"
        columns[alias] = column
        return alias

    return Aliased(token.sub(swap, narrow(formula).replace("〜", "~").replace("−", "-")), columns)
