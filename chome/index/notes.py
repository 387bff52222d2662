"""What a reader of a home's value must know to act on it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from chome.index.carrying import earlier_of, outlook_of
from chome.index.outputs import INDEX
from chome.index.released import YEN, ReleasedModel
from chome.jobs import SALE_KINDS
from publishing.releases.manifest import read_manifest
from publishing.releases.weakness import Weakness

_NAMED_WHEN_MISSING = ("floor_m2", "land_m2", "age_years", "walk_min")
_FLAGS = ("leasehold", "by_bus", "renovated")
_OF_THE_HOME = (
    *(*_NAMED_WHEN_MISSING, *_FLAGS, "storey", "structure", "layout", "zoning", "district_type", "land_shape"),
    *("frontage_m", "road_m", "road_direction", "road_kind", "coverage_pct", "far_pct"),
)
_WEAK = {
    "none": "this place has had no price of the kind",
    "scarce": "hardly any such home stands here",
    "partial": "most of this market has had no price of the kind",
    "few": "this place has had few prices",
    "misfit": "the latest prices here stand clearly apart from the index",
    "wide": "this place's own range is wide",
    "gap": "no rents were collected here within six months of the date",
}
_SAID_TO_BE = {"asking": "asking price", "appraisal": "appraisal"}
_BY_OUTLOOK = {
    None: " by a forecast",
    "short": " by steady drift, since the series is too short to test a forecast",
    "worse": " by steady drift, which did better than a forecast in backtests",
}


def joined(conditions: Mapping[str, pd.Series | np.ndarray], index: pd.Index, separator: str = "; ") -> pd.Series:
    """For each row, the notes whose conditions hold."""
    parts = [np.where(holds, note + separator, "").astype(object) for note, holds in conditions.items()]
    return pd.Series(np.sum(parts, axis=0), index, "str").str.removesuffix(separator)


def cautions(model: ReleasedModel, records: pd.DataFrame, stated: pd.DataFrame) -> pd.Series:
    """`stated` has the attributes and the period of each of `records`."""
    kind, templates = model.job.kind, model.design.templates
    is_own_kind = records["kind"].isin(SALE_KINDS if model.job.is_combined else [kind])
    found = {
        f"no kind of price stated, so this is the likely {_SAID_TO_BE.get(kind, 'sale price')}": records["kind"].isna(),
        f"priced by the {kind} index": records["kind"].notna() & ~is_own_kind,
        "placed only in its municipality": records["resolution"] == "municipality",
        **_how_carried(model, stated["period"]),
        "no size stated, so the range may be too narrow": stated[["floor_m2", "land_m2"]].isna().all(axis=1),
        "not a dwelling, but priced as one": ~records["use"].isin(["dwelling", "residential", np.nan]),
    }
    if overridden := model.release.manifest.get("overridden"):
        found[f"released by override: {'; '.join(overridden)}"] = pd.Series(True, records.index)
    weak = _weakness(model, stated)
    found |= {f"weak evidence: {words}": weak == reason for reason, words in _WEAK.items()}
    for name in (name for name in _NAMED_WHEN_MISSING if name in templates):
        found[f"{name} not stated"] = stated[name].isna() & ((stated["by_bus"] == 0) | (name != "walk_min"))
        low, high = templates[name][0], templates[name][-1]
        found[f"{name} outside the index's {low:.0f} to {high:.0f}"] = (stated[name] < low) | (stated[name] > high)
    notes, unused = joined(found, records.index), _unused(templates, stated)
    return notes.where(unused == "", (notes + "; not used by this index: " + unused).str.removeprefix("; "))


def _how_carried(model: ReleasedModel, period: pd.Series) -> dict[str, pd.Series]:
    periods, outlook, words = model.periods, outlook_of(model.release), earlier_of(model.release).get("carried", [])
    forward, back = f"carried forward from {periods[-1]}", f"carried back from {periods[0]}"
    if outlook:
        forward += _BY_OUTLOOK[outlook["withheld"]]
    found = {forward: period >= len(periods), back: (period < 0) & (not words)}
    for how in dict.fromkeys(words):
        nearest, furthest = words.index(how) + 1, len(words) - words[::-1].index(how)
        found[f"{back} {how}"] = (-period).clip(upper=len(words)).between(nearest, furthest)
    return found


def _unused(templates: Mapping[str, list], stated: pd.DataFrame) -> pd.Series:
    """The attributes that a row states and the index has no term for, or no term for that value of."""
    found = {}
    for name in _OF_THE_HOME:
        is_stated = stated[name] == 1 if name in _FLAGS else stated[name].notna()
        is_category = name in templates and isinstance(templates[name][0], str)
        is_used = stated[name].isin(templates[name]) if is_category else name in templates
        found[name] = is_stated & np.logical_not(is_used)
    return joined(found, stated.index, ", ")


def _weakness(model: ReleasedModel, stated: pd.DataFrame) -> np.ndarray:
    """As the site marks the row's place in the row's period."""
    folder = model.release.path
    labels = np.array(model.periods)[stated["period"].clip(0, len(model.periods) - 1)]
    index = INDEX.read(folder, ["level", "code", "period", *YEN], filters=[("period", "in", list(set(labels)))])
    reasons = Weakness(read_manifest(folder)).of_prices(index).set_axis(pd.MultiIndex.from_frame(index.iloc[:, :3]))
    found = reasons.reindex(pd.MultiIndex.from_arrays([stated["resolution"], stated["area_code"], labels]))
    # An area that has no households has no published figures.
    return found.mask(found.isna() & (stated["resolution"] == "area").to_numpy(), "scarce").to_numpy()
