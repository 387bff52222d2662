"""Notices a source, or a source's municipality, whose prices have stopped while the rest of the market's go on."""

from collections.abc import Iterator

import pandas as pd

from chome.files import content_hash
from chome.jobs import PERIOD_CODES, PERIODS_PER_YEAR, Job
from chome.screening.outputs import Notice

FEWEST_SILENT_PERIODS = 2
FEWEST_MISSED = 15
"""By chance, none would come once in three million times. Real counts swing more than that allows for."""

LONGEST_YEARS = 2
"""After this, the source is taken to have left for good."""


def silences(series: Job, prices: pd.DataFrame, areas: pd.DataFrame) -> Iterator[Notice]:
    """What was missed is judged from the share that it had in its last year, since a newest period may be short."""
    prices = prices[~prices["at_first_crawl"]]
    period = prices["date"].dt.to_period(PERIOD_CODES[series.price_frequency])
    source, year = prices["source"].fillna(""), PERIODS_PER_YEAR[series.price_frequency]
    if period.nunique() <= FEWEST_SILENT_PERIODS:
        return
    counts = pd.crosstab([source, prices["area_code"].str[:5]], period)
    counts = counts.reindex(columns=pd.period_range(period.min(), period.max()), fill_value=0)
    names = areas.groupby("municipality_code")["municipality"].first()
    for name, own in counts.groupby(level=0):
        compared = [("", own.sum(), counts.sum())] + [(key[1], row, own.sum()) for key, row in own.iterrows()]
        for code, part, whole in compared:
            last, rest = int(part.to_numpy().nonzero()[0][-1]), whole - part
            before, after = slice(max(last + 1 - year, 0), last + 1), slice(last + 1, None)
            missed = rest.iloc[after].sum() * part.iloc[before].sum() / max(rest.iloc[before].sum(), 1)
            is_recent = FEWEST_SILENT_PERIODS <= len(rest.iloc[after]) <= LONGEST_YEARS * year
            # A source that takes another's place, as a crawl does an archive's, never ran beside it.
            if is_recent and missed >= FEWEST_MISSED and (rest.iloc[before] > 0).sum() >= FEWEST_SILENT_PERIODS:
                where = f" in {names.get(code) or ''} ({code})" if code else ""
                yield Notice(
                    id=content_hash(["silence", series.property_type, name, code, str(part.index[last])])[:8],
                    text=f"{name or 'An unnamed source'} has given no {series.property_type} price{where} since "
                    f"{part.index[last]}, where about {missed:,.0f} were to be expected. The index there rests on "
                    "other prices. Check the feed, and load what it missed.",
                )
