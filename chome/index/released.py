"""A release's model as its readers use it: tied to the published prices, and tabulated for the site's calculator.

The published price of the standard home is the one level that every reader gets. The model says only how other homes
differ from it.
"""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from chome.imputing.versions import predicted_versions
from chome.index.defaults import SIZES, variants, with_the_rest
from chome.index.inputs import filled_in, read_market
from chome.index.outputs import INDEX, MODEL, STANDARD
from chome.index.standard import standard_of
from chome.index.stored_model import read_model
from chome.jobs import Job
from chome.market.attributes import attributes
from chome.release_catalogue import Release
from crawlers.records import conform
from estimation.index import Predictor
from estimation.index.design import Design
from estimation.index.disclosure import perturbed
from estimation.index.tabulation import Tabulation, tabulate

YEN = ["price_yen", "price_lower_yen", "price_upper_yen"]
MOST_ERROR = 0.009
"""Of the tables' log prices. A formula that joins three attributes in one term can pass it."""

TYPICAL_AGES = (0, 10, 30)
_INPUTS = {
    "house": ("land_m2", "floor_m2", "age_years", "walk_min"),
    "condo": ("floor_m2", "storey", "age_years", "walk_min"),
    "land": ("land_m2", "walk_min"),
}
_SIZE_QUANTILES = {"small": 0.15, "middling": 0.5, "large": 0.85}
_NODES = 19


def typical_home(release: Release) -> dict[str, Any]:
    """Every attribute of the release's standard home."""
    standard = standard_of(release)
    return standard["others"] | with_the_rest(standard["home"])


def is_concealed(release: Release) -> bool:
    """Version 0.1.0, which wrote no standard.json, stored a model from which single prices can be worked out.

    What the site shows of such a model is perturbed first.
    """
    return STANDARD.exists(release.path)


def with_new_build(homes: pd.DataFrame) -> pd.DataFrame:
    """With what follows from the attributes that are entered: a young home is new, and a building reaches its flat."""
    if {"storey", "building_storeys"} <= set(homes):
        homes = homes.assign(building_storeys=homes[["storey", "building_storeys"]].max(axis=1))
    return homes.assign(new_build=(homes["age_years"] <= 1).astype(float)) if "age_years" in homes else homes


class ReleasedModel:
    """With `as_published` it gives the site's figures, which are frozen if the operator has chosen that."""

    def __init__(self, release: Release, as_published: bool = True, spans: dict[str, list[str]] | None = None) -> None:
        self.release, self.job, self.periods = release, Job(release.index), release.manifest["periods"]
        self._table: Path = INDEX.path(release.path) if as_published else release.estimate
        market = read_market(release.path, self.job).with_spans(spans or {})
        self.predictor: Predictor = read_model(MODEL.path(release.path), market)
        if as_published and not is_concealed(release):
            self.predictor = perturbed(self.predictor)
        self.design: Design = self.predictor.encoding.design

    @cached_property
    def standard(self) -> dict[str, Any]:
        """The standard home's attributes, without those of its place."""
        located = self.predictor.encoding.area_values
        usual = {name: self.design.typical(name) for name in self.design.templates if name not in located}
        return usual | typical_home(self.release)

    def standard_homes(self, places: pd.DataFrame) -> pd.DataFrame:
        """The standard home at each `resolution`, `area_code` and `period`."""
        encoding = self.predictor.encoding
        unknown = dict.fromkeys([*encoding.levels, *encoding.area_values], np.nan)
        return places[["resolution", "area_code", "period"]].assign(**unknown | self.standard)

    def published(self, places: pd.DataFrame) -> np.ndarray:
        """(n, 3): the standard home's price and its range. NaN for a place that has no figures."""
        labels = np.array(self.periods)[places["period"]]
        wanted = [("period", "in", list(set(labels)))]
        table = pd.read_parquet(self._table, columns=["level", "code", "period", *YEN], filters=wanted)
        keys = pd.MultiIndex.from_arrays([places["resolution"], places["area_code"], labels])
        return table.set_index(["level", "code", "period"]).reindex(keys).to_numpy(float)

    def offsets(self, rows: pd.DataFrame) -> np.ndarray:
        """What to add to each row's log price, so that the standard home there and then has its published price.

        It is the sampler's error, and whatever concealed single prices in the stored model.
        """
        keys = rows[["resolution", "area_code"]].assign(period=rows["period"].clip(0, len(self.periods) - 1))
        places = keys.drop_duplicates(ignore_index=True)
        gaps = np.log(self.published(places)[:, 0]) - self.predictor.centres(self.standard_homes(places))[0]
        return keys.merge(places.assign(gap=np.nan_to_num(gaps)), how="left")["gap"].to_numpy()

    def unstated(self, records: pd.DataFrame, stated: pd.DataFrame, assumed: pd.DataFrame) -> tuple[np.ndarray, ...]:
        """What it costs to take the `assumed` attributes for those that the `records` leave out.

        For each row: the mean square by which its imputed versions' log prices differ, and their errors' scale as a
        multiple of its own.
        """
        square, ratio = np.zeros(len(stated)), np.ones(len(stated))
        if versions := filled_in(stated, predicted_versions(self.release.path, records)):
            gaps = versions[0].index
            encoding, drawn = self.predictor.encoding, pd.concat(versions, ignore_index=True)
            same = assumed.loc[np.tile(gaps, len(versions))].reset_index(drop=True)
            varied = same.columns.difference(["source", *encoding.levels, *encoding.area_values])
            rows = pd.concat([assumed.loc[gaps], same.assign(**drawn[varied].fillna(same[varied]))])
            mean, scale = (part.reshape(-1, len(gaps)) for part in self.predictor.centres(rows))
            at = stated.index.get_indexer(gaps)
            square[at] = ((mean[1:] - mean[0]) ** 2).mean(axis=0)
            ratio[at] = np.sqrt((scale[1:] ** 2).mean(axis=0)) / scale[0]
        return square, ratio

    @cached_property
    def areas(self) -> pd.DataFrame:
        """Each area in the last period, as a place for `standard_homes` and `published`."""
        codes = self.predictor.market.areas["area_code"]
        return pd.DataFrame({"resolution": "area", "area_code": codes, "period": len(self.periods) - 1})

    @cached_property
    def ends(self) -> dict[str, tuple[float, float]]:
        """Of each attribute that the calculator takes: all but the outermost 1% of the prices.

        The very ends are single homes, and say little of their like.
        """
        ends = {}
        for name in (name for name in _INPUTS[self.job.property_type] if name in self.design.templates):
            template, step, usual = self.design.templates[name], 5 if name.endswith("_m2") else 1, self.standard[name]
            low = min(step * np.floor(template[1] / step) or template[1], usual)
            high = max(step * np.ceil(template[-2] / step), usual)
            if low < high:
                ends[name] = float(low), float(high)
        return ends

    @cached_property
    def typical_homes(self) -> list[tuple[str, dict[str, float]]]:
        """Those in the table on each area's page, each with its size: small, middling or large."""
        youngest, oldest = self.ends.get("age_years", (1, 0))
        ages = [{"age_years": float(age)} for age in TYPICAL_AGES if youngest <= age <= oldest]
        names = [name for name in reversed(SIZES[self.job.property_type]) if name in self.ends]
        sizes: dict[str, dict[str, float]] = {}
        for size in ("small", "large") if ages else _SIZE_QUANTILES:
            exact = {name: np.quantile(self.design.templates[name], _SIZE_QUANTILES[size]) for name in names}
            rounded = {name: float(np.clip(5 * round(value / 5), *self.ends[name])) for name, value in exact.items()}
            if rounded not in sizes.values():
                sizes[size] = rounded
        homes = [(size, lengths | age) for size, lengths in sizes.items() for age in ages or [{}]]
        return [(size if len(sizes) > 1 else "middling", home) for size, home in homes if home]

    def _nodes(self, name: str) -> np.ndarray:
        """The tables are exact at their nodes, so every home that a page names stands on one."""
        (low, high), changed = self.ends[name], variants(self.standard, self.job).values()
        named = [
            home[name] for home in (self.standard, *changed, *(one for _, one in self.typical_homes)) if name in home
        ]
        if name.endswith("_m2"):
            spaced = np.r_[low, np.geomspace(low, high, _NODES)[1:-1].round(1), high]
        else:
            # Curves bend most near zero, and a home stops being new between its first year and its second.
            spaced = np.r_[(np.linspace(np.sqrt(low), np.sqrt(high), _NODES) ** 2).round(), np.arange(4)]
        return np.unique(np.r_[spaced, named].clip(low, high).round(4))

    @cached_property
    def tabulation(self) -> Tabulation | None:
        """None if the model has no attribute to enter. It is fit for use only if its error is within `MOST_ERROR`."""
        if not self.ends:
            return None
        homes = self.standard_homes(self.areas)
        found = tabulate(self.predictor, homes, {name: self._nodes(name) for name in self.ends}, with_new_build)
        level = np.log(self.published(self.areas)[:, 0])
        # A visitor's own home has a road, a structure and so on, which the page cannot ask about.
        day = pd.Period(self.periods[-1]).start_time
        entered = {name: self.standard[name] for name in self.ends}
        if "age_years" in entered:
            entered["built_year"] = day.year - entered.pop("age_years")
        records = conform(self.areas.assign(date=day, **entered)).join(self.areas)
        stated = attributes(records).assign(period=self.areas["period"])
        square, ratio = self.unstated(records, stated, homes)
        return replace(
            found,
            level=np.where(np.isnan(level), found.level, level),
            unseen_sd=np.sqrt(found.unseen_sd**2 + square).round(4),
            noise_sd=round(found.noise_sd * float(np.sqrt(np.mean(ratio**2))), 4),
        )
