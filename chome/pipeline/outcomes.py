"""What became of each index in a run."""

import logging
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from chome.console import say
from chome.errors import HeldBack, InputError, RunError
from chome.jobs import Job, TooFewPrices
from chome.release_catalogue import Release

RELEASED, SKIPPED, HELD_BACK, REFUSED, FAILED = "released", "skipped", "held back", "bad input", "failed"
_STATES = ((TooFewPrices, SKIPPED), (HeldBack, HELD_BACK), (InputError, REFUSED))
_LONGEST_CAUSE = 110


@dataclass(frozen=True)
class Outcome:
    """`detail` is the release's id, or else the cause."""

    index: str
    state: str
    detail: str


def outcome_of(job: Job, work: Callable[[Job], Release]) -> Outcome:
    try:
        return Outcome(job.index, RELEASED, work(job).id)
    except Exception as error:
        if not isinstance(error, InputError | RunError | OSError):
            say(traceback.format_exc(), logging.ERROR)
        state = next((state for kind, state in _STATES if isinstance(error, kind)), FAILED)
        return Outcome(job.index, state, str(error).removeprefix(f"{job.index}: "))


def as_table(outcomes: Sequence[Outcome]) -> str:
    lines = []
    for one in outcomes:
        cause = one.detail.partition("\n  - ")[2] if one.state == HELD_BACK else one.detail
        cause = cause.partition("\n")[0]
        cause = cause if len(cause) <= _LONGEST_CAUSE else f"{cause[:_LONGEST_CAUSE]}…"
        lines.append(f"{one.index:22}{one.state:11}{cause}")
    states = [one.state for one in outcomes]
    counts = [
        f"{states.count(state)} {state}" for state in (RELEASED, SKIPPED, HELD_BACK, REFUSED, FAILED) if state in states
    ]
    return "\n".join([*lines, f"{', '.join(counts)}."])
