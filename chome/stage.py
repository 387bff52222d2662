"""A stage is a function of a home and a job that declares what it reads and writes.

The order of the stages, the DAG, what a release holds, and when a stage runs again all follow from the declarations.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import KW_ONLY, dataclass
from functools import reduce
from pathlib import Path
from typing import Any, BinaryIO, Generic, Literal, TypeVar

import numpy as np
import pandas as pd

from chome.errors import InputError
from chome.files import file_hash, read_json, write_json
from chome.home import Home
from chome.integrity import holds, verified
from chome.jobs import Job

Content = TypeVar("Content", bound=Mapping[str, Any])
_running: ContextVar[Mapping[Path, "Stage"]] = ContextVar("running")
"""This thread's stage, by its work folder."""


@dataclass(frozen=True)
class Output:
    """A file in a job's work folder. A stage may leave any of its files unwritten.

    Only one with a `release` is copied into releases, and it must hold no single price. Two releases with the same
    `figures` are the same release. A `record` may differ between them, as timings do.
    """

    name: str
    _: KW_ONLY
    release: Literal["figures", "record"] | None = None

    def path(self, folder: Path) -> Path:
        """In a work folder, or in a release, where the file is first held to its hash."""
        return verified(folder, self._declared(folder))

    def exists(self, folder: Path) -> bool:
        return holds(folder, self._declared(folder))

    def _declared(self, folder: Path) -> str:
        if (stage := _running.get({}).get(folder)) and self not in (*stage.reads, *stage.writes):
            raise LookupError(f"The stage {stage.name} uses {self.name}, and does not declare it.")
        return self.name


@dataclass(frozen=True)
class Table(Output):
    """`columns` names, with spaces between, those that readers may count on."""

    columns: str
    compression: str = "snappy"

    def read(self, folder: Path, columns: list[str] | None = None, **options: Any) -> pd.DataFrame:
        return pd.read_parquet(self.path(folder), columns=columns, **options)

    def write(self, folder: Path, table: pd.DataFrame) -> None:
        if missing := set(self.columns.split()) - set(table):
            raise LookupError(f"{self.name} lacks the columns {sorted(missing)}.")
        table.to_parquet(self.path(folder), index=False, compression=self.compression)


@dataclass(frozen=True)
class Document(Output, Generic[Content]):
    """JSON. `keys` is a `TypedDict` of those that readers may count on."""

    keys: type[Content]

    def read(self, folder: Path) -> Content:
        return read_json(self.path(folder))

    def write(self, folder: Path, content: Mapping[str, Any]) -> None:
        if missing := set(getattr(self.keys, "__required_keys__", ())) - set(content):
            raise LookupError(f"{self.name} lacks the keys {sorted(missing)}.")
        write_json(self.path(folder), content)


def write_arrays(path: Path | BinaryIO, header: dict[str, Any], arrays: dict[str, Any]) -> None:
    """Plain arrays under a JSON header that has a `format`, so that any later version can open them."""
    np.savez_compressed(path, allow_pickle=False, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)


def read_arrays(path: Path, newest_format: int) -> tuple[dict[str, Any], dict[str, Any]]:
    with np.load(path) as stored:
        header, arrays = json.loads(stored["header"].tobytes()), dict(stored)
    if header["format"] > newest_format:
        raise InputError(f"{path} has format {header['format']}, from a newer version. Upgrade chome-index.")
    return header, arrays


@dataclass(eq=False)
class Stage:
    """It runs again when anything that it declares changes, or any code that its module imports.

    `store` names the store's topics that it reads, and `settings` the keys of chome.toml: those under `index` come
    with the index's overrides, and one that ends in `_file` with that file's content. `also` gives, as plain values,
    anything else that the result depends on, such as a figure from an earlier release. `lends` says whether what it
    wrote in another work folder, from the same inputs, may serve this job.

    A stage's module imports the numerical libraries inside its function, since Airflow imports it for every task.
    Stages that do not read each other's files may run at the same time, in threads.
    """

    run: Callable[[Home, Job], None]
    writes: Sequence[Output]
    reads: Sequence[Output] = ()
    store: Sequence[Literal["observations", "placements", "areas", "stations", "crawls"]] = ()
    settings: Sequence[str] = ()
    also: Callable[[Home, Job], object] | None = None
    lends: Callable[[Path, Job], bool] = lambda folder, job: True

    def __post_init__(self) -> None:
        self.name, self.module = self.run.__name__, self.run.__module__

    def __call__(self, home: Home, job: Job) -> None:
        token = _running.set({home.work_folder(job): self})
        try:
            self.run(home, job)
        finally:
            _running.reset(token)

    def setting_values(self, workspace: Home, job: Job) -> list[object]:
        settings = workspace.settings.model_dump() | {"index": workspace.settings.for_index(job.index).model_dump()}
        return [
            _with_files(workspace, key, reduce(dict.__getitem__, key.split("."), settings)) for key in self.settings
        ]


def _with_files(workspace: Home, key: str, value: object) -> object:
    """A setting that names a file stands for what is in it."""
    if isinstance(value, dict):
        return {inner: _with_files(workspace, inner, value[inner]) for inner in value}
    path = workspace.path / str(value)
    return [value, file_hash(path)] if key.endswith("_file") and path.is_file() else value


def stage(**declared: Any) -> Callable[[Callable[[Home, Job], None]], Stage]:
    """Makes a `Stage` of the function below it, which gives it its name."""
    return lambda run: Stage(run, **declared)
