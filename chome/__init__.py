"""The application: settings, the store, the stages, the command line and the demo.

home = chome.Home("home")
chome.load(home, [Path("tokyo.geojson"), Path("sales.csv")])
releases = chome.run(home)
"""

from chome.moved import on_first_use

__all__ = ["Home", "InputError", "Release", "RunError", "find_release", "load", "run"]
__getattr__ = on_first_use(
    Home="home",
    InputError="errors",
    Release="shelf",
    RunError="errors",
    find_release="shelf",
    load="ingest.load",
    run="pipeline",
)
