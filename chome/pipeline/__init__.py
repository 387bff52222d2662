"""Runs the stages from geocode to publish. `chome run` calls `run`; a DAG calls its parts, one task each."""

import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date

from chome.console import say, warn
from chome.errors import InputError, RunError
from chome.home import Home
from chome.index.standard import standard
from chome.jobs import KINDS, PROPERTY_TYPES, SALE_KINDS, Job, today
from chome.market.placed import geocode
from chome.pipeline.building import bring_up_to_date, is_built, mend, restamp
from chome.pipeline.catalogue import STAGES, leading_to
from chome.pipeline.check import check
from chome.pipeline.outcomes import REFUSED, RELEASED, SKIPPED, Outcome, as_table, outcome_of
from chome.pipeline.release import release
from chome.pipeline.sizes import cores, sizes_of
from chome.pipeline.workers import in_workers
from chome.release_catalogue import Release, find_release, list_releases
from chome.releases.pruning import prune_and_say
from chome.releases.publish import publish

__all__ = ["check_job", "geocode", "plan", "publish", "release_job", "run", "run_stage"]

WORK_KEPT_DAYS = 60
LEAST_CELLS_APART = 2000
_MOST_NAMED = 12


def run(
    home: Home,
    indexes: Sequence[str] = (),
    as_of: date | None = None,
    seed: int = 0,
    force: bool = False,
    workers: int | None = None,
) -> list[Release]:
    """Build, release and publish the named indexes, or every one that has enough prices.

    An index that fails does not hold back the others: the error is raised once they are published.

    Args:
        home: The workspace.
        indexes: Names such as 13-house-transaction.
        as_of: Use only the prices dated up to this day.
        seed: Fixes the random draws.
        force: Release even what the check would hold back.
        workers: How many indexes are built at once. By default, one for each core.

    Returns:
        Each index's `Release`.

    Example:
        (release,) = chome.run(home, ["13-house-transaction"])
    """
    from estimation.index.precompile import compiling_ahead

    home.require_writable()
    with compiling_ahead():
        geocode(home)
        jobs = plan(home, indexes, as_of, seed)
        if not indexes and len(jobs) > 1:
            _say_choice([job.index for job in jobs])
        outcomes = _release_all(home, jobs, force, workers)
    skipped = [one for one in outcomes if one.state == SKIPPED and not indexes]
    for one in skipped:
        warn(f"Skipped {one.index}: {one.detail}.")
    released = [find_release(home, one.index, one.detail) for one in outcomes if one.state == RELEASED]
    try:
        if released:
            publish(home)
            prune_and_say(home)
    finally:
        if len(outcomes) > 1:
            say(as_table(outcomes))
    if failures := [one for one in outcomes if one.state != RELEASED and one not in skipped]:
        bad_input = all(one.state in (SKIPPED, REFUSED) for one in failures)
        raise (InputError if bad_input else RunError)("\n".join(f"{one.index}: {one.detail}" for one in failures))
    if not released:
        raise InputError('No index has enough prices. Load more with "chome load", or lower index.min_prices.')
    return released


def _say_choice(names: Sequence[str]) -> None:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    say(f"There are prices for {', '.join(names[:_MOST_NAMED])}{more}.")
    say("Each index may take some minutes. To build only some, press Ctrl-C and name them with --index.")


def _release_all(workspace: Home, jobs: Sequence[Job], force: bool, workers: int | None) -> list[Outcome]:
    """In the jobs' order. What would take less time than starting a process is done in this one."""
    found, count = {}, workers or cores()
    if count > 1 and len(jobs) > 1:
        large = {
            job: size for job, size in sizes_of(workspace, jobs).items() if workers or size.cells >= LEAST_CELLS_APART
        }
        if len(apart := {job: size for job, size in large.items() if not is_built(workspace, job)}) > 1:
            found = {outcome.index: outcome for outcome in in_workers(workspace, apart, force, count)}
    return [
        found.get(job.index) or outcome_of(job, lambda job: build_and_release(workspace, job, force)) for job in jobs
    ]


def build_and_release(workspace: Home, job: Job, force: bool = False) -> Release:
    with _lock(workspace, job):
        bring_up_to_date(workspace, job, STAGES)
        return release_job(workspace, job, force)


def plan(home: Home, indexes: Sequence[str] = (), as_of: date | None = None, seed: int = 0) -> list[Job]:
    """The jobs for the named indexes, or for each market, property type and price kind that has any price.

    A type that has sales also gets a combined index, if its market has any other series.
    """
    jobs = [Job(index, as_of, seed) for index in dict.fromkeys(indexes)]
    markets = set(home.store.markets()["prefecture_code"])
    if not markets:
        raise InputError('No boundaries are loaded. Get them with "chome fetch CODE" or "chome load FILE".')
    tally = home.store.tally(min(as_of or date.max, today()))
    placed = tally[
        tally["prefecture_code"].isin(markets) & tally["property_type"].isin(PROPERTY_TYPES) & tally["kind"].isin(KINDS)
    ]
    series = placed.drop_duplicates(["prefecture_code", "property_type", "kind"])
    for_sale = series[series["kind"] != "rent"]
    combined = for_sale[for_sale["kind"].isin(SALE_KINDS) & for_sale.duplicated("prefecture_code", keep=False)]
    wanted = (*series.itertuples(), *combined.assign(kind="combined").itertuples())
    names = sorted({f"{row.prefecture_code}-{row.property_type}-{row.kind}" for row in wanted})
    dated = f" dated on or before {as_of}" if as_of else ""
    if not names and len(tally):
        raise InputError(f'No price{dated} lies in the loaded boundaries. "chome export observations" says why.')
    if not names:
        raise InputError(f'No prices{dated} are loaded. Get some with "chome load", "chome fetch" or "chome crawl".')
    if absent := [job.index for job in jobs if job.index not in names]:
        raise InputError(f"There are no prices{dated} for {', '.join(absent)}. There are for {', '.join(names)}.")
    return jobs or [Job(name, as_of, seed) for name in names]


def run_stage(home: Home, job: Job, name: str) -> None:
    """Run one stage, as a scheduler's task does, after any that come before it and have not run."""
    position = [stage.name for stage in STAGES].index(name)
    with _lock(home, job):
        mend(home, job, STAGES[:position])
        bring_up_to_date(home, job, [STAGES[position]])


def build(workspace: Home, job: Job, name: str) -> None:
    """Bring one stage up to date, with all that it needs."""
    with _lock(workspace, job):
        bring_up_to_date(workspace, job, leading_to(name))


def check_job(home: Home, job: Job, force: bool = False) -> None:
    """Check what `run_stage` has prepared."""
    with _lock(home, job):
        mend(home, job, STAGES)
        check(home, job, force)


def release_job(home: Home, job: Job, force: bool = False) -> Release:
    """Check and release under one lock, so that no other release or rollback comes between the two."""
    with _lock(home, job):
        mend(home, job, STAGES)
        with home.lock(f"releases-of-{job.index}"):
            earlier = list_releases(home, job.index)
            made = release(home, job, check(home, job, force))
            if made not in earlier and made == list_releases(home, job.index)[-1]:
                # From now on the standard home is carried over from this release, which has the stage's own result.
                restamp(home, job, standard)
    _clear_old_work(home, job)
    return made


@contextmanager
def _lock(workspace: Home, job: Job) -> Iterator[None]:
    with workspace.lock(f"{job.index}-{workspace.work_folder(job).name}"):
        workspace.work_folder(job).touch()
        yield


def _clear_old_work(workspace: Home, job: Job) -> None:
    """Every month has a work folder of its own, and releases need none of them."""
    for folder in workspace.work_folder(job).parent.iterdir():
        with suppress(FileNotFoundError):
            if time.time() - folder.stat().st_mtime > WORK_KEPT_DAYS * 86_400:
                shutil.rmtree(folder, ignore_errors=True)
