"""Tokyo's rents from files to the site, with the default settings, and what becomes of their rows."""

import shutil

from benchmarks._harness import measure, table
from benchmarks._rents import FILES, kept, load_rents
from chome import pipeline
from chome.index.outputs import DIAGNOSTICS


def run() -> str:
    with kept("rents") as folder:
        shutil.rmtree(folder)
        with measure() as cost:
            (release,) = pipeline.run(home := load_rents(folder, FILES))
        loads, fit = home.store.loads().query("kind == 'listings'"), DIAGNOSTICS.read(release.path)
        rejects, counts = home.store.rejects(), dict(release.manifest["counts"])
        stored = home.store.observations(columns=["resolution", "property_type"])
    steps = {
        "Read": loads["rows_read"].sum(),
        "Set aside on loading: not a house or a flat": rejects["reason"].str.contains("not a house").sum(),
        "Set aside on loading: not a likely rent": rejects["reason"].str.contains("likely").sum(),
        "Repeated within a file": loads["duplicates"].sum(),
        "Outside the 23 wards, or not placed": (stored["resolution"] == "none").sum(),
        "Houses, too few for an index": len(stored.query("resolution != 'none' and property_type == 'house'")),
        **{reason.capitalize(): count for reason, count in counts.items() if reason != "prices"},
        **{reason.capitalize(): count for reason, count in fit["n_set_aside"].items()},
        "Fitted": fit["n_prices"],
    }
    if steps["Read"] != sum(steps.values()) - steps["Read"]:
        raise RuntimeError(f"Some rows are not accounted for: {steps}")
    rows = table([{"Rows": name, "Count": f"{count:,}"} for name, count in steps.items()])
    return (
        f"{rows}\n\nFrom files to the site took {cost.wall_s / 60:.1f} minutes, {cost.cpu_s / 60:.1f} minutes of "
        f"processor time and {cost.peak_mb / 1024:.1f} GB. Of that, the fit took {fit['seconds'] / 60:.1f} minutes."
    )
