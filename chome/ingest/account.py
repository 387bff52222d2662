"""The account of a file's rows, what the user is told about it, and when its faults are too many to go on."""

from collections import Counter
from dataclasses import dataclass, field

import pandas as pd

from chome.errors import InputError
from chome.ingest.storing import Stored
from crawlers.files.errors import quote
from crawlers.readers import Reading

# Beyond this share the fault is the file's, such as a wrong column or unit, and the rest cannot be trusted either.
MOST_UNREADABLE = 0.5
_SHOWN = 3
_LONGEST_LABEL = 60
_SET_ASIDE = {
    "unreadable": "unreadable",
    "no_price": "with no price",
    "out_of_scope": "out of scope",
    "conflict": "conflicts",
}


@dataclass
class Account:
    """What became of a file's rows: rows read = kept + duplicates + rejects.

    `rejects` counts by category. A file that was loaded before has no `kinds`.

    `columns` has sentences on how the columns of its tables were read.
    """

    name: str
    kinds: list[str] = field(default_factory=list)
    rows_read: int = 0
    rows_kept: int = 0
    duplicates: int = 0
    yearly_prices: int = 0
    rejects: Counter[str] = field(default_factory=Counter)
    notices: list[str] = field(default_factory=list)
    replaced: int = 0
    conflicts: int = 0
    lookalikes: int = 0
    columns: list[str] = field(default_factory=list)
    is_preview: bool = False

    def add(self, reading: Reading, stored: Stored, *, merged: int) -> None:
        """Count one table's rows. The reading's rejects must include the conflicts."""
        usable = len(reading.kept) + merged
        self.kinds = sorted({*self.kinds, reading.kind})
        self.rows_read += usable + len(reading.rejects)
        self.rows_kept += stored.kept
        self.yearly_prices += stored.yearly_prices
        self.duplicates += usable - stored.kept
        self.replaced += stored.replaced
        self.conflicts += len(stored.conflicts)
        self.lookalikes += stored.lookalikes
        self.columns += _columns(reading, every=self.is_preview)
        self.rejects.update(reading.rejects["category"].tolist())
        self.notices += [*reading.notices, *(f"{fault} Row set aside." for fault in _faults(reading))]
        if self.is_preview:
            others = reading.rejects[reading.rejects["category"] != "unreadable"]
            self.notices += [f"{fault} Row set aside." for fault in _shown(others)]
        self.notices += [f"{fault} The stored value stays." for fault in _shown(stored.conflicts)]

    def joined(self, other: "Account") -> "Account":
        """One account of both, under this one's name."""
        totals = {name: value + getattr(other, name) for name, value in vars(self).items()}
        totals.update(name=self.name, is_preview=self.is_preview, kinds=sorted({*self.kinds, *other.kinds}))
        return Account(**totals)

    def report(self) -> str:
        """The full account in words. Tables with the same columns, as in a zip of downloads, are described once."""
        columns = [f"{self.name}: {sentence}" for sentence in dict.fromkeys(self.columns)]
        return "\n".join([*columns, *self.notices, self.summary()])

    def summary(self) -> str:
        if not self.kinds:
            return f"{self.name}: already loaded."
        prices = f" ({self.yearly_prices:,} yearly prices)" if self.yearly_prices else ""
        prices += f" ({self.replaced:,} replacing stored rows)" if self.replaced else ""
        line = (
            f"{self.name}: {' and '.join(self.kinds)}, {self.rows_read:,} rows read: {self.rows_kept:,} kept{prices}, "
            f"{self.duplicates:,} duplicates, {self.rejects.total():,} set aside"
        )
        if not self.rejects:
            return f"{line}.{self._advice()}"
        causes = ", ".join(f"{count:,} {_SET_ASIDE.get(name, name)}" for name, count in self.rejects.most_common())
        where = "" if self.is_preview else '; see "chome export rejects"'
        return f"{line} ({causes}{where}).{self._advice()}"

    def _advice(self) -> str:
        warnings = [
            f"{count:,} {warning}"
            for count, warning in (
                (self.conflicts, "conflicts with stored rows were left out"),
                (self.lookalikes, "kept sales differ only in price from stored ones that this file lacks"),
            )
            if count
        ]
        if not warnings:
            return ""
        return f" {', and '.join(warnings)}. If the file corrects those, load it again with --replace."


def refuse_if_unsound(reading: Reading, *, strict: bool) -> None:
    """Refuse a table with too many unreadable rows. Those that are out of scope count neither for it nor against it."""
    counts = Counter(reading.rejects["category"].tolist())
    in_scope = len(reading.kept) + counts.total() - counts["out_of_scope"]
    if counts["unreadable"] > (0 if strict else MOST_UNREADABLE * in_scope):
        total = f"{counts['unreadable']:,} of its {in_scope:,} rows cannot be read, so nothing was loaded."
        raise InputError("\n".join([*_faults(reading), total]))


def _columns(reading: Reading, *, every: bool) -> list[str]:
    """Sentences on which columns were read and which were not. Unread ones that have a likely match come first."""
    by_use: dict[str, list[str]] = {}
    for label, use in reading.read_as.items():
        by_use.setdefault(use, []).append(_plain(label))
    read = []
    for use, labels in by_use.items():
        names = " and ".join(labels) if len(labels) <= _SHOWN else f"{labels[0]} to {labels[-1]}"
        read.append(names if names == use else f"{names} as {use}")
    sentences = [f"read {', '.join(read)}."] if read else []
    # Official land prices have some eighty fields that nobody misses.
    most = _SHOWN if reading.kind == "land prices" and not every else None
    unread = sorted(reading.unread.items(), key=lambda pair: not pair[1])
    if named := [_plain(label) + (f" ({remark})" if remark else "") for label, remark in unread[:most]]:
        more = f" and {len(unread) - len(named)} more, which --dry-run lists" if len(named) < len(unread) else ""
        is_mappable = reading.kind == "listings" and any(remark.startswith("perhaps") for _, remark in unread)
        remedy = " To read one, map it under [load.columns] in chome.toml." if is_mappable else ""
        sentences.append(f"did not read {', '.join(named)}{more}.{remedy}")
    return sentences


def _plain(label: str) -> str:
    """A column's label for a message, quoted only where it would otherwise be taken for several."""
    return quote(label, _LONGEST_LABEL) if "," in label else quote(label, _LONGEST_LABEL)[1:-1]


def _faults(reading: Reading) -> list[str]:
    return _shown(reading.rejects[reading.rejects["category"] == "unreadable"])


def _shown(rejects: pd.DataFrame) -> list[str]:
    return [f"{fault.file}, row {fault.row:.0f}: {fault.reason}." for fault in rejects.head(_SHOWN).itertuples()]
