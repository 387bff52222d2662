import runpy

import numba

SOURCE = """
from estimation.compiling import kernel

@kernel
def double(value):
    return 2 * value
"""


def test_a_kernel_is_compiled_even_where_no_folder_can_hold_its_cache(tmp_path, monkeypatch):
    # A file in the place of each folder stops root too, which permissions would not.
    (tmp_path / "__pycache__").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "__pycache__"))
    monkeypatch.setenv("HOME", str(tmp_path / "__pycache__"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "loops.py").write_text(SOURCE)
    double = runpy.run_path(str(tmp_path / "loops.py"))["double"]
    assert double(21) == 42
    assert double.signatures
