"""Words and map colours for the operator's facts. An unknown area has a word and a colour of its own."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from publishing.geometry.scales import significant
from publishing.language import Language
from publishing.releases.facts import Fact

# No green or blue, which would read as safe: only the operator's note says which end is the worse.
_RISING = ("#fff3c4", "#fedd8b", "#fdb863", "#f58b44", "#de5a2c", "#b02e24", "#701722")
_UNORDERED = (
    *("#fdd49e", "#f58b44", "#b02e24", "#f4b6d2", "#c51b7d", "#c2a5e8"),
    *("#6a3d9a", "#ffee70", "#b89b1e", "#8c510a", "#d9a58b", "#4a1530"),
)
UNKNOWN_COLOUR = "#9aa0a6"


def number(value: float) -> str:
    """Three figures or the whole number, so that a small depth is never written as 0."""
    decimals = max(0, 2 - math.floor(math.log10(abs(value)))) if value else 0
    text = f"{value + 0:,.{decimals}f}".replace("-", "−")
    return text.rstrip("0").rstrip(".") if decimals else text


def _with_unit(text: str, fact: Fact, language: Language) -> str:
    unit = fact.unit[language.code]
    return f"{text} {unit}" if unit[:1].isalpha() and unit[:1].isascii() else text + unit


def value_and_caveat(fact: Fact, area_code: str, language: Language) -> tuple[str, str]:
    """An area's value, and what the reader must know of it."""
    if not (found := fact.findings.get(area_code)):
        return language.say("facts.unknown"), language.say("facts.unknown_note")
    text = found.value if isinstance(found.value, str) else _with_unit(number(found.value), fact, language)
    return text, "" if found.basis == "area" else language.say(f"facts.{found.basis}")


def source(fact: Fact, language: Language) -> str:
    return language.say("facts.source", credit=fact.credit[language.code], date=language.period(fact.date))


def _natural(word: str) -> list[float | str]:
    """Puts 5.0m before 10.0m."""
    return [float(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d+(?:\.\d+)?)", word))]


@dataclass(frozen=True)
class Classes:
    """A fact's colour classes. `of_areas` is each area's position in `colours`, whose last is for the unknown.

    Each of the others is one of `values`, or else lies between two `breaks`. Rare words share the last but one.
    """

    fact: Fact
    of_areas: list[int]
    colours: tuple[str, ...]
    values: Sequence[float | str] = ()
    breaks: Sequence[float] = ()

    def labels(self, language: Language) -> list[str]:
        def written(value: float | str) -> str:
            return value if isinstance(value, str) else _with_unit(number(value), self.fact, language)

        if self.breaks:
            ends = [written(value) for value in self.breaks]
            labels = [language.say("facts.under", upper=ends[0])]
            labels += [language.say("facts.between", lower=lower, upper=upper) for lower, upper in pairwise(ends)]
            labels.append(language.say("facts.from", lower=ends[-1]))
        else:
            labels = [*map(written, self.values), language.say("facts.others")][: len(self.colours) - 1]
        return [*labels, language.say("facts.unknown_key")]


def _rising(count: int) -> tuple[str, ...]:
    picks = np.linspace(len(_RISING) - 1, 0, count).round().astype(int)[::-1] if count > 1 else [3]
    return tuple(_RISING[pick] for pick in picks)


def classify(fact: Fact, area_codes: Sequence[str]) -> Classes:
    """Sort areas into colour classes.

    A few values have a colour each. More are cut at round numbers near equal counts of the distinct values.
    """
    own = [found.value if (found := fact.findings.get(code)) else None for code in area_codes]
    counts = Counter(value for value in own if value is not None)
    words = [value for value, _ in counts.most_common() if isinstance(value, str)]
    numbers = sorted(value for value in counts if not isinstance(value, str))
    values: list[float | str]
    if len(numbers) > len(_RISING):
        cuts = np.quantile(numbers, np.linspace(0, 1, len(_RISING) + 1)[1:-1])
        breaks = sorted({significant(cut, 2) for cut in cuts})
        # Each area is in the class of the number that its page prints.
        printed = (float(number(value).replace(",", "").replace("−", "-")) for value in numbers)
        position: dict[float | str, int] = dict(
            zip(numbers, np.searchsorted(breaks, list(printed), side="right").tolist(), strict=True)
        )
        colours, values = _rising(len(breaks) + 1), []
    else:
        kept = words if len(words) <= len(_UNORDERED) else words[: len(_UNORDERED) - 1]
        breaks, values = [], [*numbers, *sorted(kept, key=_natural)]
        position = dict.fromkeys(words, len(values))
        position.update({value: at for at, value in enumerate(values)})
        # Words that start with a number, such as classes of depth, have an order.
        is_ordered = len(counts) <= len(_RISING) and all(word[0].isdigit() for word in words)
        colours = _rising(len(values)) if is_ordered else _UNORDERED[: len(words)]
    of_areas = [len(colours) if value is None else position[value] for value in own]
    return Classes(fact, of_areas, (*colours, UNKNOWN_COLOUR), values, breaks)
