"""Which files a result depends on, in a small made-up package."""

import pytest

from chome import fingerprints


@pytest.mark.parametrize(
    ("file", "statement", "reached"),
    [
        ("stage.py", "from .near import VALUE", "inner/near.py"),
        ("stage.py", "from . import near", "inner/near.py"),
        ("stage.py", "from ..far import VALUE", "far.py"),
        ("stage.py", "def run():\n    from .. import far", "far.py"),
        ("__init__.py", "from ..far import *", "far.py"),
    ],
)
def test_a_relative_import_is_followed(tmp_path, monkeypatch, file, statement, reached):
    (inner := tmp_path / "sample" / "inner").mkdir(parents=True)
    for name in ("__init__.py", "far.py", "unused.py", "inner/__init__.py", "inner/near.py"):
        (inner.parent / name).write_text("VALUE = 1")
    (inner / file).write_text(statement)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(fingerprints, "_OURS", ("sample",))
    found = fingerprints.source_files("sample.inner.stage" if file == "stage.py" else "sample.inner")
    assert f"sample/{reached}" in found and "sample/unused.py" not in found
