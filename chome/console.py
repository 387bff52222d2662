"""What the user sees: results on standard output, and messages and progress through the logger named `chome`.

Where the caller has set up no logging, messages go to standard error.
"""

from __future__ import annotations

import json
import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

Report = Callable[[int, int], None]
"""Takes the steps done and the steps in all. The total may be revised."""

LOG_INTERVAL_S = 15


logger = logging.getLogger("chome")


class _StandardError(logging.Handler):
    """Finds the stream anew each time, since a progress bar replaces it. Outside text is never read as markup."""

    def emit(self, record: logging.LogRecord) -> None:
        sys.stderr.write(f"{self.format(record)}\n")
        sys.stderr.flush()


def _is_shown(level: int) -> bool:
    return logger.isEnabledFor(level) if logger.hasHandlers() else level >= logger.level


def say(message: str, level: int = logging.INFO) -> None:
    if logger.hasHandlers():
        logger.log(level, message, stacklevel=2)
    elif _is_shown(level):
        _StandardError().emit(logging.makeLogRecord({"msg": message}))


def warn(message: str) -> None:
    """For what was left out or overridden, and what the operator should look into."""
    say(message, logging.WARNING)


@contextmanager
def showing_messages(handler: logging.Handler | None = None) -> Iterator[None]:
    """For a process of our own: every message goes to `handler`, or else standard error, and nowhere else."""
    before = logger.handlers, logger.propagate, logger.level
    logger.handlers, logger.propagate = [handler or _StandardError()], False
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.handlers, logger.propagate, level = before
        logger.setLevel(level)


@contextmanager
def progress(label: str) -> Iterator[Report]:
    """Show a bar on a terminal, and an occasional line in a log."""
    if sys.stderr.isatty() and _is_shown(logging.INFO):
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

        columns = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn())
        with Progress(*columns, TimeRemainingColumn(), "left", console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(label, total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return

    last_line, done_then = time.monotonic(), 0

    def report(done: int, total: int) -> None:
        nonlocal last_line, done_then
        if (seconds := time.monotonic() - last_line) >= LOG_INTERVAL_S:
            steps, last_line, done_then = done - done_then, last_line + seconds, done
            # The first interval holds the work of starting, so it says little of the pace.
            known = 0 < steps < done < total
            left = f", about {timedelta(seconds=round((total - done) * seconds / steps))} left" if known else ""
            say(f"{label}: {done:,} of {total:,}{left}")

    yield report


def print_csv(table: pd.DataFrame) -> None:
    """Print a result table, with text that a spreadsheet would run as a formula made inert."""
    from publishing.files.spreadsheet import defuse_formulas

    defuse_formulas(table).to_csv(sys.stdout, index=False, lineterminator="\n")


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """As `print_csv`, to a file, with the byte order mark without which Excel takes Japanese for CP932."""
    from chome.files import replacing
    from publishing.files.spreadsheet import defuse_formulas

    with replacing(path) as draft:
        defuse_formulas(table).to_csv(draft, index=False, lineterminator="\n", encoding="utf-8-sig")


def print_json(result: Any) -> None:
    print(json.dumps(result, ensure_ascii=False, indent=2, allow_nan=False))
