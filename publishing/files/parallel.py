"""Shares the writing of pages among the cores.

Templates hold the interpreter's lock, so threads would not help. A forked process finds the releases already in memory,
and unlike a spawned one it does not run the caller's script again.
"""

import gc
import os
import pickle
import signal
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import IO, NoReturn, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

LEAST_ITEMS_EACH = 200


def in_processes(
    work: Callable[[Item], Result], items: Sequence[Item], progress: Callable[[float], None], pages: int | None = None
) -> list[Result]:
    """Apply `work` to the items in forked processes, and return the results in no set order.

    Only the first item is sure to run in this process, so changes that `work` makes in memory may be lost. `pages` is
    the size of the whole job, where an item is not one page.
    """
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else 1
    count = max(1, min(cores, len(items), (pages or len(items)) // LEAST_ITEMS_EACH))
    parent, results = os.getpid(), []
    children: dict[int, IO[bytes]] = {}
    with ExitStack() as stack:
        stack.callback(_stop, children)
        # The collector would go through all that is in memory again and again, and so copy it into each process.
        gc.freeze()
        stack.callback(gc.unfreeze)
        for share in range(1, count):
            report: IO[bytes] = stack.enter_context(tempfile.TemporaryFile())
            if not (child := os.fork()):
                _work_and_exit(work, items[share::count], report, parent)
            children[child] = report
        for done, item in enumerate(own := items[::count], 1):
            results.append(work(item))
            progress(done / len(own))
        for child in list(children):
            status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
            report = children.pop(child)
            if status:
                raise ChildProcessError(f"a process that was writing pages ended with status {status}")
            report.seek(0)
            if isinstance(outcome := pickle.load(report), Exception):
                raise outcome
            results += outcome
    return results


def _work_and_exit(work: Callable[[Item], Result], items: Sequence[Item], report: IO[bytes], parent: int) -> NoReturn:
    status = 1
    try:
        outcome: list[Result] | Exception
        try:
            # It holds its parent's locks, so it must not outlive a parent that is killed.
            outcome = [work(item) for item in items if os.getppid() == parent]
        except Exception as error:
            outcome = error
        pickle.dump(outcome, report)
        report.flush()
        status = 0
    finally:
        os._exit(status)


def _stop(children: dict[int, IO[bytes]]) -> None:
    for child in children:
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
