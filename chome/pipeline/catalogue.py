"""The stages of one index. A new one takes one line here. Of those that could start, the first listed does."""

from graphlib import TopologicalSorter
from pkgutil import resolve_name

from chome.stage import Stage

_LISTED = (
    "chome.screening.stage:select",
    "chome.land.stage:land_prices",
    "chome.market.activity:activity",
    "chome.market.weights:weights",
    "chome.market.rail:rail",
    "chome.market.locate:locate",
    "chome.imputing.stage:impute",
    "chome.index.auxiliaries:companions",
    "chome.index.standard:standard",
    "chome.index.estimate:estimate",
    "chome.index.evaluate:evaluate",
    "chome.stations.stage:stations",
    "chome.screening.local_skill:local_skill",
    "chome.index.totals:totals",
    "chome.index.forecast:carry_back",
    "chome.index.forecast:forecast",
    "chome.spillovers.stage:spillover",
    "chome.index.chome_skill:chome_skill",
    # Last, since beside the start of `evaluate` it would be the peak of a run's memory.
    "chome.index.boost:boost",
)
_UNORDERED: list[Stage] = [resolve_name(name) for name in _LISTED]
WRITERS = {output: stage for stage in _UNORDERED for output in stage.writes}
STAGES = tuple(TopologicalSorter({stage: map(WRITERS.__getitem__, stage.reads) for stage in _UNORDERED}).static_order())
FIGURES = tuple(output.name for output in WRITERS if output.release == "figures")
RELEASED = tuple(output.name for output in WRITERS if output.release)


def leading_to(name: str) -> list[Stage]:
    """In order, the stages that the named one needs, and then itself."""
    needed = [STAGES[[stage.name for stage in STAGES].index(name)]]
    for stage in needed:
        needed += {WRITERS[output] for output in stage.reads} - set(needed)
    return [stage for stage in STAGES if stage in needed]
