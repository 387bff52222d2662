"""The loaded official index. It is small, so its raw files are read again and the store holds only their loads."""

import pandas as pd

from chome.errors import InputError
from chome.home import Home
from chome.jobs import Job
from crawlers.readers.official_index import KIND, REGIONS


def official_loads(workspace: Home) -> pd.DataFrame:
    """The loads of the official index, one for each file, the newest first."""
    loads = workspace.store.loads()
    return loads[loads["kind"] == KIND].iloc[::-1].drop_duplicates("sha256")


def official_series(workspace: Home, job: Job) -> tuple[str, list[pd.Series]]:
    """The narrowest region around the job's prefecture that has a year of figures for its type, and those by month.

    Each file and `source` is a series. The one that runs latest comes first, and of equals the one loaded last.
    """
    from chome.ingest.rereading import read_raw

    found: dict[str, list[pd.Series]] = {}
    for load in official_loads(workspace).itertuples():
        if not workspace.raw_path(load.sha256).exists():
            raise InputError(
                f"The raw file of load {load.load_id}, the official index, is missing. Load {load.origin} again "
                f'with --replace, or run "chome unload {load.load_id}".'
            )
        rows = pd.concat(reading.kept for reading in read_raw(workspace, load))
        rows = rows[(rows["type"] == job.property_type) & (rows["period"] < f"{job.cutoff:%Y-%m}")]
        for (region, _), own in rows.groupby(["region", "source"], dropna=False):
            series = own.groupby("period")["index"].first().astype(float)
            if len(series) > 12:
                found.setdefault(region, []).append(series)
    for region, prefectures in REGIONS.items():
        if region in found and int(job.prefecture_code) in prefectures:
            return region, sorted(found[region], key=lambda series: series.index[-1], reverse=True)
    return "", []
