"""Keeps a predictor in a release, as plain arrays and JSON, so that any later version can open it."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from chome.stage import read_arrays, write_arrays
from estimation.index import Market, Predictor
from estimation.index.design import Design
from estimation.index.encoding import Encoding
from estimation.index.model import Draw
from estimation.index.sampling import STATES

FORMAT = 2
"""A design of format 1 has no `rounded`, and takes ages in whole years."""


def write_model(path: Path, predictor: Predictor) -> None:
    encoding, mixes = predictor.encoding, predictor.encoding.area_effects
    header = {
        "format": FORMAT,
        "design": asdict(encoding.design),
        "levels": encoding.levels,
        "area_values": encoding.area_values.to_dict("list"),
        "parameters": predictor.mean.parameters,
        "centre": predictor.centre,
        "path_unit": predictor.path_unit,
    }
    arrays = {
        "years": predictor.years,
        **{f"mix_{part}": getattr(mixes, part) for part in ("data", "indices", "indptr")},
        **{f"mean_{name}": np.asarray(getattr(predictor.mean, name), np.float32) for name in STATES},
        **{f"deviation_{name}": values for name, values in predictor.deviations.items()},
    }
    write_arrays(path, header, arrays)


def read_design(path: Path) -> Design:
    with np.load(path) as stored:
        return Design(**json.loads(stored["header"].tobytes())["design"])


def read_model(path: Path, market: Market) -> Predictor:
    header, arrays = read_arrays(path, FORMAT)
    mean = Draw(header["parameters"], **{name: arrays[f"mean_{name}"] for name in STATES})
    parts = tuple(arrays[f"mix_{part}"] for part in ("data", "indices", "indptr"))
    encoding = Encoding(
        Design(**header["design"]),
        header["levels"],
        pd.DataFrame(header["area_values"], index=range(len(market.areas))),
        sparse.csr_array(parts, shape=(len(market.areas), len(mean.effects))),
    )
    deviations = {name.removeprefix("deviation_"): arrays[name] for name in arrays if name.startswith("deviation_")}
    return Predictor(market, encoding, header["centre"], arrays["years"], mean, deviations, header["path_unit"])
