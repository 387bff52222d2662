"""The application: settings, the store, the stages, the command line and the demo.

home = chome.Home("home")
chome.load(home, [Path("tokyo.geojson"), Path("sales.csv")])
releases = chome.run(home)
"""

from importlib import import_module
from typing import Any

_MODULES = {
    "Home": "chome.home",
    "InputError": "chome.errors",
    "Release": "chome.releases",
    "RunError": "chome.errors",
    "find_release": "chome.releases",
    "load": "chome.stages.load",
    "run": "chome.pipeline",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    # On first use, so that `chome --help` need not wait for the numerical libraries.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)
