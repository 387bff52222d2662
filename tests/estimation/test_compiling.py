import runpy
import subprocess
import sys

import numba
import numpy as np

SOURCE = """
from estimation.compiling import kernel

@kernel
def double(value):
    return 2 * value
"""
TOTAL = """
from estimation.compiling import kernel

@kernel
def total(values):
    found = 0.0
    for at in range(len(values)):
        found += values[at]
    return found
"""
CALLER = """
from estimation.compiling import kernel
from loops import double

@kernel
def one_more(value):
    return double(value) + 1

print(one_more(1))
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


def test_a_cached_kernel_is_compiled_again_when_one_that_it_calls_changes_in_another_file(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    for factor in (2, 30):
        (tmp_path / "loops.py").write_text(SOURCE.replace("2 *", f"{factor} *"))
        assert int(subprocess.check_output([sys.executable, tmp_path / "caller.py"])) == factor + 1


def test_a_kernel_adds_in_the_order_written_so_that_every_copy_of_it_rounds_alike(tmp_path):
    (tmp_path / "loops.py").write_text(TOTAL)
    total = runpy.run_path(str(tmp_path / "loops.py"))["total"]
    values = np.random.default_rng(0).standard_normal(1000) * 10.0 ** np.resize(np.arange(12), 1000)
    assert total(values) == total.py_func(values)
