"""The estimator's options, from an index's settings."""

from typing import Any

from chome.errors import InputError
from chome.indexing.defaults import variants, with_the_rest
from chome.jobs import Job
from chome.settings.index import IndexSettings
from estimation.index import Kalman, Options


def _base(settings: IndexSettings, periods: list[str]) -> slice | None:
    if settings.base is None:
        return None
    first, last = settings.base
    if first not in periods or last not in periods or first > last:
        raise InputError(f"index.base is {first} to {last}, and must lie within {periods[0]} to {periods[-1]}.")
    return slice(periods.index(first), periods.index(last) + 1)


def options_for(job: Job, settings: IndexSettings, home: dict[str, Any], periods: list[str]) -> Options:
    return Options(
        standard_home=with_the_rest(home),
        variants=variants(home, job),
        base=_base(settings, periods),
        student=settings.errors == "student",
        max_draws=settings.max_draws,
        engine=Kalman(settings.transition, settings.step_covariance) if settings.engine == "kalman" else Options.engine,
    )
