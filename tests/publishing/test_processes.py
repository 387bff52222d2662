import os

import pytest

from publishing import ReleaseError, build_site
from publishing.files import parallel


@pytest.fixture
def shared(monkeypatch):
    monkeypatch.setattr(parallel, "LEAST_ITEMS_EACH", 1)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2})


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_site_is_the_same_however_many_processes_write_it(releases, tmp_path, request):
    build_site([releases["houses"]], tmp_path / "alone")
    request.getfixturevalue("shared")
    build_site([releases["houses"]], tmp_path / "shared")
    assert contents(tmp_path / "shared") == contents(tmp_path / "alone")


def test_each_item_is_done_once_and_the_work_is_shared(shared):
    done = parallel.in_processes(lambda item: (item, os.getpid()), range(10), lambda share: None)
    assert sorted(item for item, _ in done) == list(range(10)) and len({process for _, process in done}) == 3


def refuse():
    raise ReleaseError("damaged")


@pytest.mark.parametrize(("fail", "error"), [(refuse, ReleaseError), (lambda: os._exit(9), ChildProcessError)])
def test_another_process_that_fails_or_dies_fails_the_build(shared, fail, error):
    with pytest.raises(error):
        parallel.in_processes(lambda item: item == 1 and fail(), range(6), lambda share: None)
