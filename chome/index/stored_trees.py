"""Keeps a correction in a release, as plain arrays and JSON, so that any later version can open it."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from chome.market.outputs import AREAS
from chome.stage import read_arrays, write_arrays
from estimation.boosting.correction import Check, Correction
from estimation.boosting.features import Features
from estimation.boosting.new_buildings import NewBuildingCorrection
from estimation.boosting.trees import Trees

FORMAT = 1
"""It stands for the order and meaning of the features' columns too."""

RATIOS = (
    {"floor_m2": 1, "land_m2": -1},
    {"floor_m2": 1, "land_m2": -1, "far_pct": -1},
    {"land_m2": 1, "frontage_m": -1},
)
"""How densely a plot is built on, how much of what the law allows that uses, and how deep the plot is."""


def features_in(folder: Path) -> Features:
    areas = AREAS.read(folder, ["lon", "lat"])
    return Features((areas - areas.mean()).to_numpy() * [np.cos(np.radians(areas["lat"].mean())), 1], RATIOS)


def write_trees(path: Path, correction: Correction) -> None:
    header = {
        "format": FORMAT,
        "ratios": correction.features.ratios,
        "shrink": correction.shrink,
        "premiums": correction.premiums,
        "noise_ratio": correction.noise_ratio,
        "check": asdict(correction.check),
        **({"for_new_buildings": True} if isinstance(correction, NewBuildingCorrection) else {}),
    }
    write_arrays(path, header, {"points": correction.features.points, **asdict(correction.trees)})


def read_trees(path: Path) -> Correction:
    header, arrays = read_arrays(path, FORMAT)
    features = Features(arrays["points"], header["ratios"])
    trees = Trees(*(arrays[name] for name in ("roots", "children", "feature", "value")))
    kind = NewBuildingCorrection if header.get("for_new_buildings") else Correction
    return kind(features, trees, header["shrink"], header["premiums"], header["noise_ratio"], Check(**header["check"]))
