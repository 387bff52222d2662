"""Airflow's command line, with the numerical libraries loaded first. It is how `chome airflow` starts the scheduler.

The local executor forks each task from the scheduler, so no task has to spend seconds on importing them. Our own
modules are left out, or a task would run old code after an upgrade.
"""

import runpy
from importlib import import_module

LIBRARIES = (
    *("arviz_stats.base", "formulaic", "geopandas", "h5netcdf", "numba.np.arrayobj", "pyarrow.dataset"),
    *("pyarrow.parquet", "scipy.interpolate", "scipy.stats", "xarray"),
)

if __name__ == "__main__":
    for library in LIBRARIES:
        import_module(library)
    runpy.run_module("airflow", run_name="__main__", alter_sys=True)
