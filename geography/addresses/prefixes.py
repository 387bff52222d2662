"""Finding which of many names a text starts with."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Generic, TypeVar

Value = TypeVar("Value")

# Names are looked up at the lengths of those that share their head. 東京都 alone would not narrow them down.
_HEAD = 4
_SHORTER = (3, 2, 1)


class PrefixTable(Generic[Value]):
    def __init__(self, values: Mapping[str, Value]) -> None:
        self.values = {name: value for name, value in values.items() if name}
        lengths = defaultdict(set)
        for name in self.values:
            lengths[name[:_HEAD]].add(len(name))
        self._lengths = {head: sorted({*found, *_SHORTER}, reverse=True) for head, found in lengths.items()}

    def longest(self, text: str) -> tuple[Value, str] | None:
        """The first of `matches`, without the cost of a generator."""
        for length in self._lengths.get(text[:_HEAD], _SHORTER):
            if (name := text[:length]) in self.values:
                return self.values[name], text[length:]
        return None

    def matches(self, text: str) -> Iterator[tuple[Value, str]]:
        """The value of each name that starts the text, with the rest of the text, longest name first."""
        for length in self._lengths.get(text[:_HEAD], _SHORTER):
            if length <= len(text) and (value := self.values.get(text[:length])) is not None:
                yield value, text[length:]
