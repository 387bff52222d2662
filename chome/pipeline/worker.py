"""The program that `workers` starts: it builds and releases one index."""

import json
import logging
import os
import pickle
import sys
from threading import Thread

from chome.console import showing_messages
from chome.home import Home
from chome.pipeline import build_and_release
from chome.pipeline.outcomes import outcome_of
from estimation.threads import reuse_freed_memory


class _ToParent(logging.Handler):
    """One line of JSON for each message, which the parent logs again at the same level."""

    def emit(self, record: logging.LogRecord) -> None:
        print(json.dumps({"level": record.levelno, "message": self.format(record)}), file=sys.stderr, flush=True)


def _end_with_parent() -> None:
    # Not through sys.stdin, whose lock a waiting thread would hold as the interpreter ends.
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


@showing_messages(_ToParent())
def main() -> None:
    path, settings, job, force, answer = pickle.load(sys.stdin.buffer)
    Thread(target=_end_with_parent, daemon=True).start()
    reuse_freed_memory()
    workspace = Home(path)
    workspace.settings = settings
    answer.write_bytes(pickle.dumps(outcome_of(job, lambda job: build_and_release(workspace, job, force))))


if __name__ == "__main__":
    main()
