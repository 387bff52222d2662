"""The stages of one index, in order, each with everything that its result depends on."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stage:
    """Describes the function `chome.stages.<name>.<name>(home, job)`.

    `after` names the stages whose files it reads, `store` the store's topics that it reads, `settings` the keys of
    chome.toml (those under `index` with the index's overrides), `files` the keys that name a file which it reads, and
    `code` the modules that it calls.
    """

    name: str
    writes: tuple[str, ...]
    after: tuple[str, ...] = ()
    store: tuple[str, ...] = ()
    settings: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    code: tuple[str, ...] = ()


STAGES = (
    Stage(
        "select",
        writes=("areas.parquet", "prices.parquet", "selection.json"),
        store=("observations", "placements", "areas"),
        settings=("simulated", "index.min_prices", "index.asking_price"),
        code=("crawlers.properties",),
    ),
    Stage(
        "activity",
        writes=("activity.parquet",),
        after=("select",),
        store=("observations", "placements", "crawls"),
        code=("crawlers.properties",),
    ),
    Stage(
        "weights",
        writes=("weights.parquet", "weights.json"),
        after=("select",),
        settings=("geography",),
        code=("geography",),
    ),
    Stage(
        "rail",
        writes=("rail.parquet", "area_rail.parquet", "rail.json"),
        after=("select",),
        store=("stations",),
        settings=("rail",),
        files=("rail.minutes_file",),
        code=("geography",),
    ),
    Stage(
        "land_prices",
        writes=("land_prices.parquet",),
        after=("select",),
        store=("observations",),
        settings=("land",),
        files=("land.series_file",),
        code=("estimation.land", "chome.land"),
    ),
    Stage(
        "impute",
        writes=("imputations.parquet", "imputation.json", "imputation.npz"),
        after=("select",),
        settings=("imputation",),
        code=("estimation.imputation", "chome.imputing", "chome.indexing.attributes"),
    ),
    Stage(
        "stations",
        writes=("stations.parquet", "station_lines.parquet", "station_areas.parquet", "stations.json"),
        after=("select", "weights", "rail"),
        store=("stations",),
        settings=("index.standard_home", "rail.skip_lines"),
        code=("estimation.small_area", "chome.stations", "chome.indexing", "geography"),
    ),
    Stage(
        "estimate",
        writes=(
            *("index.parquet", "changes.parquet", "summary.parquet", "polarisation.parquet", "residuals.parquet"),
            *("diagnostics.json", "posterior.nc", "model.npz"),
        ),
        after=("select", "weights", "rail", "land_prices", "impute"),
        settings=("index",),
        code=("estimation.index", "chome.indexing", "chome.imputing"),
    ),
    Stage(
        "spillover",
        writes=("spillover.json",),
        after=("select", "weights", "estimate"),
        settings=("spillover",),
        files=("spillover.flows_file",),
        code=("estimation.spillover", "chome.spillovers"),
    ),
    Stage(
        "evaluate",
        writes=("evaluation.json",),
        after=("select", "weights", "rail", "land_prices", "impute", "estimate"),
        settings=("index",),
        code=("estimation.index", "chome.indexing", "chome.imputing"),
    ),
)
