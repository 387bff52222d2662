"""Reports a failed task to the operator's webhook."""

from chome.home import Home
from chome.webhook import post

MAX_ERROR_CHARACTERS = 2000


def notify_failure(workspace: Home, *, dag: str, run: str, task: str, subject: str | None, error: str) -> None:
    error = error[:MAX_ERROR_CHARACTERS]
    text = f"{dag} failed at {task}{f' for {subject}' if subject else ''} in run {run}: {error}"
    post(workspace, text, dag=dag, run=run, task=task, subject=subject or "", error=error)
