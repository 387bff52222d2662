"""Keeps the attributes' priors in a release, as plain arrays and JSON, so that any later version can open them."""

import json
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from chome.errors import InputError
from estimation.imputation import Completer, Number
from estimation.imputation.coding import CategoryCoding, Coding, NumberCoding
from estimation.imputation.layout import Layout
from estimation.imputation.margin import Margin
from estimation.imputation.regression import Surface

FORMAT = 1
_PARTS = [part.name for part in fields(Surface)]


def write_completer(path: Path, completer: Completer) -> None:
    header = {
        "format": FORMAT,
        "covariance": completer.covariance,
        "draws": len(completer.surfaces),
        "layout": asdict(completer.layout),
    }
    arrays: dict[str, Any] = {
        f"{name}.{part}": np.array([getattr(draw[name], part) for draw in completer.surfaces], np.float32)
        for name in completer.layout.spans
        for part in _PARTS
    }
    encoded = np.frombuffer(json.dumps(header).encode(), np.uint8)
    np.savez_compressed(path, allow_pickle=False, header=encoded, sites=completer.sites, **arrays)


def read_completer(path: Path) -> Completer:
    with np.load(path) as stored:
        arrays = dict(stored)
    header = json.loads(arrays["header"].tobytes())
    if header["format"] > FORMAT:
        raise InputError(f"{path} has format {header['format']}, from a newer version. Upgrade chome-index.")
    layout = Layout(**header["layout"] | {"codings": [_coding(one) for one in header["layout"]["codings"]]})
    surfaces = [
        {name: Surface(*(arrays[f"{name}.{part}"][draw] for part in _PARTS)) for name in layout.spans}
        for draw in range(header["draws"])
    ]
    return Completer(layout, arrays["sites"], header["covariance"], surfaces)


def _coding(stored: dict[str, Any]) -> Coding:
    if "levels" in stored:
        return CategoryCoding(**stored)
    nested: dict[str, Any] = {"attribute": Number(**stored["attribute"]), "margin": Margin(**stored["margin"])}
    return NumberCoding(**stored | nested)
