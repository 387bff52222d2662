"""Finds the neighbours of each of a market's areas, and reports the groups that had to be joined."""

import geopandas as gpd

from chome.console import say
from chome.errors import InputError
from chome.files import write_json
from chome.home import Home
from chome.jobs import Job
from geography import GeographyError, build_weights

BRIDGES_SHOWN = 5


def weights(home: Home, job: Job) -> None:
    """Write weights.parquet, and weights.json, which says how they were made."""
    settings, folder = home.settings.geography, home.work_folder(job)
    areas = gpd.read_parquet(folder / "areas.parquet").set_index("area_code")
    try:
        built = build_weights(
            areas.geometry,
            settings.weights,
            gap_m=settings.gap_m,
            nearest=settings.nearest,
            distance_m=settings.distance_m,
        )
    except GeographyError as error:
        raise InputError(str(error)) from error
    built.links.to_parquet(folder / "weights.parquet", index=False)
    report = {
        "rule": settings.weights,
        "gap_m": built.gap_m,
        "n_areas": len(areas),
        "n_links": len(built.links),
        "group_sizes": built.group_sizes,
        "bridges": built.bridges.to_dict("records"),
    }
    write_json(folder / "weights.json", report)

    say(f"{job.index}: {len(built.links) // 2:,} pairs of neighbours ({settings.weights}) among {len(areas):,} areas.")
    if len(built.bridges):
        names = areas["municipality"].fillna("") + areas["area_name"].fillna("")
        longest = built.bridges.nlargest(BRIDGES_SHOWN, "distance_m").itertuples(index=False)
        shown = ", ".join(f"{names[one]} to {names[other]} ({metres:,.0f} m)" for one, other, metres in longest)
        more = ", and others listed in weights.json" if len(built.bridges) > BRIDGES_SHOWN else ""
        say(f"{job.index}: joined {len(built.group_sizes):,} disconnected groups: {shown}{more}.")
