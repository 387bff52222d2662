"""The two ways in which a command ends badly, each with its exit code."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class InputError(ValueError):
    """Bad input or settings: exit code 2. The message gives the place, the cause and the remedy."""


class RunError(RuntimeError):
    """The input was sound but the work failed or was held back: exit code 1."""


class HeldBack(RunError):
    """The check before publishing refused the figures. Trying again would change nothing."""


class Damaged(RunError):
    """A file in the workspace is not as it was written. `cause` follows its path in a sentence."""

    def __init__(self, path: Path, cause: str, remedy: str) -> None:
        super().__init__(path, cause, remedy)
        self.path, self.cause, self.remedy = path, cause, remedy

    def __str__(self) -> str:
        return f"{self.path} {self.cause}. {self.remedy}"


@contextmanager
def as_input_error(*faults: type[Exception]) -> Iterator[None]:
    """The libraries have errors of their own for bad input."""
    try:
        yield
    except faults as error:
        raise InputError(str(error)) from error
