"""The one rule by which a figure is marked as weak evidence, for every kind of place and wherever it is shown.

A place is weak for the first of these reasons that holds:

- `none`: no price of the index's type of home lies in it. For an area, that means in its whole town.
- `scarce`: hardly any such home stands there. It has next to no households, or far fewer prices than they would give.
- `partial`: it is the market, and most of its households live in municipalities that have no price.
- `few`: it has few prices, counting an area's neighbours too.
- `misfit`: the fit found that the area's latest prices lie clearly to one side of it.
- `wide`: the top of the price's range is far above its bottom.
- `gap`: no rents were collected in its municipality for months around. Only these two differ from period to period.
"""

from functools import cached_property

import numpy as np
import pandas as pd

from publishing.releases.gaps import FAR_MONTHS, Gaps
from publishing.releases.manifest import Manifest
from publishing.releases.tables import read_table

FEW_PRICES = 5
WIDE_RANGE = 1.5
"""About ±20%."""

FEW_HOUSEHOLDS = 10
SCARCE_PRICES, SCARCE_SHARE = 10, 0.25
"""Fewer prices than the first, and under this share of what as many households give in the whole market."""

KEY = ["level", "code"]
_LEVELS = ("area", "town", "municipality")


def is_wide(lower: np.ndarray | pd.Series, upper: np.ndarray | pd.Series) -> np.ndarray:
    return np.asarray(upper > WIDE_RANGE * lower)


class Weakness:
    """Applies the rule to one release."""

    def __init__(self, manifest: Manifest) -> None:
        self._manifest, self._folder = manifest, manifest.folder
        self.gaps = Gaps(manifest)

    def of_prices(self, index: pd.DataFrame) -> pd.Series:
        """The reason, or "", for each row of an index table."""
        lasting = self.lasting.reindex(pd.MultiIndex.from_frame(index[KEY].astype(str)), fill_value="")
        wide = is_wide(index["price_lower_yen"], index["price_upper_yen"])
        passing = np.select([wide, self.gaps.of_rows(index) > FAR_MONTHS], ["wide", "gap"], "")
        return pd.Series(np.where(lasting == "", passing, lasting), index.index, "str")

    def of_stations(self, stations: pd.DataFrame) -> pd.Series:
        """The reason, or "", for each row of a table of stations by year."""
        count = stations.groupby("station_id")["n_obs"].transform("sum")
        rules = {"none": count == 0, "few": count < FEW_PRICES}
        return _first(rules | {"wide": is_wide(stations["lower_yen"], stations["upper_yen"])}, stations.index)

    @cached_property
    def lasting(self) -> pd.Series:
        """By level and code, the reasons that hold in every period."""
        counts = self._counts()
        columns = [*(f"{level}_code" for level in _LEVELS), "households"]
        areas = read_table(self._folder / "areas.parquet", columns=columns).astype({"households": float})
        households = pd.concat({level: areas.groupby(f"{level}_code")["households"].sum() for level in _LEVELS})
        level, code = (counts.index.get_level_values(name) for name in KEY)
        # Sales name only their town, so that is the smallest place in which their absence tells.
        town = code.map(areas.set_index("area_code")["town_code"]).where(level == "area", code)
        wider = pd.MultiIndex.from_arrays([level.where(level != "area", "town"), town])
        own = counts["n_obs"] + counts["n_town"]
        prices = np.maximum(own, counts["n_obs"].reindex(wider, fill_value=0).to_numpy())

        rules = {"none": prices == 0, "scarce": pd.Series(False, counts.index)}
        if total := areas["households"].sum():
            usual = households.reindex(wider).to_numpy() * counts.loc["market", "n_obs"].sum() / total
            rules["scarce"] = (prices < SCARCE_PRICES) & (prices + 1 < SCARCE_SHARE * (usual + 1))
            rules["scarce"] |= households.reindex(counts.index) < FEW_HOUSEHOLDS
            is_unseen = counts.loc["municipality", "n_obs"] == 0
            unseen = households["municipality"].reindex(is_unseen.index)[is_unseen].sum()
            rules["partial"] = pd.Series((level == "market") & (2 * unseen > total), counts.index)
        # Appraised points are chosen to stand for the towns around them too.
        if self._manifest.kind == "appraisal":
            rules = {"scarce": households.reindex(counts.index).lt(FEW_HOUSEHOLDS) & (total > 0)}
        rules |= {"few": own + counts["n_nearby"] < FEW_PRICES, "misfit": counts["misfit"]}
        reasons = _first(rules, counts.index)

        # A town is as sound as the best of its areas, so one that is a single area has that area's mark.
        of_areas = reasons[level == "area"].groupby(town[level == "area"].to_numpy()).min()
        reasons[level == "town"] = of_areas.reindex(code[level == "town"], fill_value="").to_numpy()
        return reasons

    def _counts(self) -> pd.DataFrame:
        """The numbers of prices by level and code. A combined index also counts the listings of its own type."""
        summary = read_table(self._folder / "summary.parquet", [*KEY, "n_obs", "n_town", "n_nearby"])
        summary = summary.astype(dict.fromkeys(KEY, str)).set_index(KEY)
        counts = summary.reindex(columns=["n_obs", "n_town", "n_nearby", "misfit"]).astype(float).fillna(0)
        if (path := self._folder / "evidence.parquet").exists():
            series = read_table(path, [*KEY, "series", "n_obs", "n_town"])
            listed = series[series["series"].str.endswith(f"-{self._manifest.property_type}-asking")]
            for name in ("n_obs", "n_town"):
                counts[name] += listed.set_index(KEY)[name].reindex(counts.index, fill_value=0).fillna(0)
        return counts


def _first(rules: dict[str, pd.Series | np.ndarray], index: pd.Index) -> pd.Series:
    return pd.Series(np.select([np.asarray(holds, bool) for holds in rules.values()], list(rules), ""), index, "str")
