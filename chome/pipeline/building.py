"""Brings a job's stages up to date. One whose stamp still fits is skipped, and independent ones run side by side."""

from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from graphlib import TopologicalSorter

from chome.files import content_hash, file_hash
from chome.fingerprints import code_hash, import_all
from chome.home import Home
from chome.jobs import Job
from chome.pipeline.catalogue import STAGES, WRITERS
from chome.pipeline.sizes import cores
from chome.pipeline.stamps import Stamp, borrow, read_stamp, stamp_path, write_stamp
from chome.stage import Stage

MOST_AT_ONCE = 3
"""Each holds its own copy of the prices, and more would mostly wait for the interpreter's lock."""


def bring_up_to_date(workspace: Home, job: Job, stages: Sequence[Stage]) -> None:
    """What these read from any other stage must be there. After a failure no further stage starts."""
    if all(_is_current(workspace, job, stage) for stage in stages):
        return

    from threadpoolctl import threadpool_limits

    for left_by_a_kill in list(workspace.work_folder(job).rglob(".draft-*")):
        left_by_a_kill.unlink()
    # Two threads that import one package can each be given it half made.
    import_all(*(stage.module for stage in stages))
    order = TopologicalSorter({stage: {WRITERS[one] for one in stage.reads} & set(stages) for stage in stages})
    order.prepare()
    ready, running, most = list[Stage](), dict[Future[None], Stage](), min(cores(), MOST_AT_ONCE)
    # The limit is the whole process's. If one stage lifted it, the last digits of another's figures would change.
    with threadpool_limits(1), ThreadPoolExecutor(most) as pool:
        while order.is_active():
            ready += sorted(order.get_ready(), key=stages.index)
            if len(ready) == 1 and not running:
                # A fit runs alone, and so in this thread, where Ctrl-C and a scheduler's timeout reach it.
                _update(workspace, job, stage := ready.pop())
                order.done(stage)
                continue
            while ready and len(running) < most:
                stage = ready.pop(0)
                running[pool.submit(_update, workspace, job, stage)] = stage
            for ended in wait(running, return_when=FIRST_COMPLETED).done:
                ended.result()
                order.done(running.pop(ended))


def mend(workspace: Home, job: Job, stages: Sequence[Stage]) -> None:
    """Redo stages that do not fit their inputs, as when another run used the folder between two tasks.

    A store that has moved on is no reason, or a crawl that ends during a fit would have it done again.
    """
    folder = workspace.work_folder(job)
    for stage in stages:
        stamp = read_stamp(folder, stage.name)
        if stamp is None or stamp.inputs != _inputs(workspace, job, stage) or not stamp.matches_files(folder):
            bring_up_to_date(workspace, job, [stage])


def restamp(workspace: Home, job: Job, stage: Stage) -> None:
    """For a stage whose context has changed in a way that cannot change what it wrote."""
    if stamp := read_stamp(folder := workspace.work_folder(job), stage.name):
        write_stamp(folder, stage.name, replace(stamp, context=_context(workspace, job, stage)))


def is_built(workspace: Home, job: Job) -> bool:
    """By the stamps alone. A fault is left for the job itself to meet and report."""
    with suppress(Exception):
        return all(_fitting_stamp(workspace, job, stage) for stage in STAGES)
    return False


def _inputs(workspace: Home, job: Job, stage: Stage) -> str:
    stamps = {output.name: read_stamp(workspace.work_folder(job), WRITERS[output].name) for output in stage.reads}
    files = {name: stamp and stamp.outputs.get(name) for name, stamp in stamps.items()}
    modules = [stage.module, "chome.store"] if stage.store else [stage.module]
    return content_hash([files, stage.setting_values(workspace, job), job.seed, code_hash(*modules)])


def _context(workspace: Home, job: Job, stage: Stage) -> str:
    cutoff = job.cutoff if "observations" in stage.store else None
    return content_hash([workspace.store.version(*stage.store), cutoff, stage.also and stage.also(workspace, job)])


def _fitting_stamp(workspace: Home, job: Job, stage: Stage) -> Stamp | None:
    stamp = read_stamp(workspace.work_folder(job), stage.name)
    fits = stamp and (stamp.inputs, stamp.context) == (_inputs(workspace, job, stage), _context(workspace, job, stage))
    return stamp if fits else None


def _is_current(workspace: Home, job: Job, stage: Stage) -> bool:
    stamp = _fitting_stamp(workspace, job, stage)
    return stamp is not None and stamp.matches_files(workspace.work_folder(job))


def _update(workspace: Home, job: Job, stage: Stage) -> None:
    if _is_current(workspace, job, stage):
        return
    folder, inputs, context = (
        workspace.work_folder(job),
        _inputs(workspace, job, stage),
        _context(workspace, job, stage),
    )
    stamp_path(folder, stage.name).unlink(missing_ok=True)
    for output in stage.writes:
        output.path(folder).unlink(missing_ok=True)
    if not borrow(folder, stage.name, inputs, context, lambda other: stage.lends(other, job)):
        from estimation.threads import return_freed_memory

        stage(workspace, job)
        return_freed_memory()
    outputs = {output.name: file_hash(output.path(folder)) for output in stage.writes if output.exists(folder)}
    write_stamp(folder, stage.name, Stamp(inputs, context, outputs))
