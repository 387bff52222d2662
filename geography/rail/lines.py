"""Telling which listed line a shorter or longer name for it means."""

import re
from collections.abc import Iterable
from functools import cache

from geography.spelling import fold

_SHORTEST_ENDING = 3


def line_called(written: str, listed: Iterable[str]) -> str | None:
    """福岡市営地下鉄七隈線 for 地下鉄七隈線, and JR中央・総武線 for JR総武線."""
    key = _line_key(written)
    scores = {line: _likeness(key, _line_key(line)) for line in sorted(listed)}
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best and scores[best] else None


@cache
def _line_key(line: str) -> str:
    return re.sub(r"\(.*?\)", "", fold(line)).replace("本線", "線")


def _likeness(written: str, listed: str) -> int:
    if len(written) > 1 and written in listed:
        return len(written) + 1 if written == listed else len(written)
    endings = range(_SHORTEST_ENDING, len(written) + 1)
    return max((length for length in endings if listed.endswith(written[-length:])), default=0)
