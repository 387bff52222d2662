"""Compiles the sampler in another process, while the stages before the first fit leave a core idle.

It takes half a minute, once for each installation. Run as a program, this module does the compiling.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from estimation.index.fast.chain import FastChain
from estimation.index.model import Priors
from estimation.index.simulate import simulated_design, simulated_prices
from estimation.index.sparse.iteration import conjugate_gradients


def _worth_compiling() -> bool:
    cache, name = conjugate_gradients.stats.cache_path, conjugate_gradients.py_func.__qualname__
    return bool(cache) and (os.cpu_count() or 1) > 1 and not any(Path(cache).glob(f"*{name}*.nbc"))


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Nothing waits for it or depends on it: a fit compiles whatever it does not find in numba's cache."""
    if not _worth_compiling():
        yield
        return
    quiet = subprocess.DEVNULL
    with subprocess.Popen([sys.executable, "-P", "-m", __name__], stdout=quiet, stderr=quiet) as compiler:
        try:
            yield
        finally:
            compiler.terminate()


def _fit_something() -> None:
    design = simulated_design(9, 4, 100, 2, rng := np.random.default_rng(0))
    priors = Priors.default(design, periods_per_year=4)
    FastChain(simulated_prices(design, priors.centres, rng)[0], priors, rng).warm_up(0)


if __name__ == "__main__":
    _fit_something()
