"""A release's figures at full precision, and the record of every other place that gave them otherwise."""

import re
from collections import Counter
from math import floor, log10

import numpy as np
import pandas as pd

PLACE = ["level", "code"]
INDEX, YEN = ["index", "lower", "upper"], ["price_yen", "price_lower_yen", "price_upper_yen"]
CHANGE = ["change_pct", "lower_pct", "upper_pct"]
_YEN = re.compile(r"¥([\d,.]+)(bn|m)?|(?=[\d,.]+[億万円〜])(?:([\d,]+)億)?(?:([\d,.]+)万)?([\d,]+)?")
_NUMBER = r"[+−]?\d[\d,]*(?:\.\d+)?"


def _number(text):
    return float((text or "0").replace(",", "").replace("−", "-"))


def yen_in(text):
    """The sums in a text of either language."""
    return [
        _number(latin) * {"bn": 1e9, "m": 1e6, "": 1}[unit] + _number(oku) * 1e8 + _number(man) * 1e4 + _number(ones)
        for latin, unit, oku, man, ones in _YEN.findall(text)
    ]


def percents_in(text):
    """But for that in the label of a range."""
    return [_number(one) for one in re.findall(f"({_NUMBER})%(?!の範囲| range)", text)]


def numbers_in(text):
    return [_number(one) for one in re.findall(_NUMBER, text)]


def _by_key(table, key, columns):
    return dict(zip(table[key].itertuples(index=False, name=None), table[columns].to_numpy().tolist(), strict=True))


class Figures:
    """`faults` has a line for each disagreement, and `compared` counts the figures by where they were found."""

    def __init__(self, release):
        self.release, self.periods = release, release.manifest["periods"]
        self.last, self.faults, self.compared = self.periods[-1], [], Counter()
        self.tables = {path.stem: pd.read_parquet(path) for path in release.path.glob("*.parquet")}
        self.index = _by_key(self.tables["index"], [*PLACE, "period"], INDEX)
        self.yen = _by_key(self.tables["index"], [*PLACE, "period"], YEN)
        latest = self.tables["changes"].query("period == @self.last")
        self.changes = _by_key(latest, [*PLACE, "years"], CHANGE)
        self.horizons = [years for years in (1, 5) if years in set(latest["years"])] or [0]
        self.now = {key[:2]: prices for key, prices in self.yen.items() if key[2] == self.last}
        if (stations := self.tables.get("stations")) is not None:
            stations = stations.assign(
                level="station", code=stations["station_id"], period=stations["year"].astype(str)
            )
            prices = ["price_yen", "lower_yen", "upper_yen"]
            self.yen |= _by_key(stations, [*PLACE, "period"], prices)
            self.now |= _by_key(stations.sort_values("year"), PLACE, prices)
        self._marks = {}

    def agree(self, where, what, found, expected, within):
        """`within` is the rounding: one for all the figures, or one for each."""
        self.compared[where] += len(expected)
        limits = within if isinstance(within, list) else [within] * len(expected)
        # A tie may be rounded either way.
        if len(found) != len(expected) or any(
            not abs(one - other) <= 1.0001 * limit for one, other, limit in zip(found, expected, limits, strict=True)
        ):
            self.faults.append(f"{where}: {what} is {found}, and elsewhere {expected}")

    def agree_in_yen(self, where, what, found, expected, also=0.0):
        """To the three digits that pages show. `also` is the rounding of what is expected, if it has any."""
        self.agree(where, what, found, expected, [10 ** (floor(log10(max(one, 1))) - 2) / 2 + also for one in expected])

    def agree_in_table(self, where, found, name, key, within):
        """Every row of `found` against the release's table of that name, in the columns that `within` has."""
        own = self.tables[name].astype(dict.fromkeys(key, str))
        both = found.astype(dict.fromkeys(key, str)).merge(own, "left", on=key, suffixes=("", " released"))
        for column, limit in within.items():
            self.agree_in_column(where, both, column, both[f"{column} released"], limit, key)

    def agree_in_column(self, where, table, column, expected, within, key):
        self.compared[where] += len(table)
        wrong = ~((table[column].astype(float) - expected).abs() <= 1.0001 * np.asarray(within))
        rows = zip(table.loc[wrong, key].to_numpy().tolist(), table.loc[wrong, column], expected[wrong], strict=True)
        self.faults += [f"{where}: {column} of {place} is {one}, and elsewhere {other}" for place, one, other in rows]

    def marked(self, where, place, is_weak):
        """A place's latest price is marked as weak everywhere or nowhere."""
        self.compared["marks"] += 1
        first, was_weak = self._marks.setdefault(place, (where, is_weak))
        if is_weak != was_weak:
            self.faults.append(f"{where}: {place} is {'' if is_weak else 'not '}marked as weak, unlike in {first}")
