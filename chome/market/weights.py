"""Finds the neighbours of each of a market's areas, and reports the groups that had to be joined."""

from chome.console import say
from chome.errors import as_input_error
from chome.home import Home
from chome.jobs import Job
from chome.market.outputs import AREAS, WEIGHTS, WEIGHTS_REPORT
from chome.stage import stage

BRIDGES_SHOWN = 5


@stage(reads=[AREAS], writes=[WEIGHTS, WEIGHTS_REPORT], settings=["geography"])
def weights(workspace: Home, job: Job) -> None:
    import geopandas as gpd

    from geography import GeographyError, build_weights

    settings, folder = workspace.settings.geography, workspace.work_folder(job)
    areas = gpd.read_parquet(AREAS.path(folder)).set_index("area_code")
    with as_input_error(GeographyError):
        built = build_weights(
            areas.geometry,
            settings.weights,
            gap_m=settings.gap_m,
            nearest=settings.nearest,
            distance_m=settings.distance_m,
        )
    WEIGHTS.write(folder, built.links)
    report = {
        "rule": settings.weights,
        "gap_m": built.gap_m,
        "n_areas": len(areas),
        "n_links": len(built.links),
        "group_sizes": built.group_sizes,
        "bridges": built.bridges.to_dict("records"),
    }
    WEIGHTS_REPORT.write(folder, report)

    say(f"{job.index}: {len(built.links) // 2:,} pairs of neighbours ({settings.weights}) among {len(areas):,} areas.")
    if len(built.bridges):
        names = areas["municipality"].fillna("") + areas["area_name"].fillna("")
        longest = built.bridges.nlargest(BRIDGES_SHOWN, "distance_m").itertuples(index=False)
        shown = ", ".join(f"{names[one]} to {names[other]} ({metres:,.0f} m)" for one, other, metres in longest)
        more = ", and others listed in weights.json" if len(built.bridges) > BRIDGES_SHOWN else ""
        say(f"{job.index}: joined {len(built.group_sizes):,} disconnected groups: {shown}{more}.")
