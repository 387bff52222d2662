"""The application: settings, the store, the stages, the command line and the demo.

home = chome.Home("home")
chome.load(home, [Path("tokyo.geojson"), Path("sales.csv")])
releases = chome.run(home)
chome.region_index(releases[0], "世田谷区", base=2021)
"""

from chome.moved import on_first_use

_MODULES = {
    "Home": "home",
    "InputError": "errors",
    "Release": "release_catalogue",
    "RunError": "errors",
    "circle": "api.places",
    "comparables": "valuing.homes",
    "find_release": "release_catalogue",
    "load": "ingest.load",
    "plot_index": "api.plots",
    "portfolio": "valuing.portfolio",
    "read_draws": "api.tables",
    "read_places": "api.tables",
    "read_table": "api.tables",
    "region_index": "api.regions",
    "region_weights": "api.regions",
    "run": "pipeline",
    "value": "valuing.homes",
}
__all__ = list(_MODULES)
__getattr__ = on_first_use(**_MODULES)


def __dir__() -> list[str]:
    return sorted({*globals(), *_MODULES})
