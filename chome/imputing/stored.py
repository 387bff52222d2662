"""Keeps the attributes' priors in a release, as plain arrays and JSON, so that any later version can open them."""

from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from chome.stage import read_arrays, write_arrays
from estimation.imputation import Completer, Number
from estimation.imputation.coding import CategoryCoding, Coding, NumberCoding
from estimation.imputation.layout import ColumnLayout
from estimation.imputation.margin import Margin
from estimation.imputation.regression import FieldDraw

FORMAT = 1
_PARTS = [part.name for part in fields(FieldDraw)]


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
    write_arrays(path, header, {"sites": completer.sites, **arrays})


def read_completer(path: Path) -> Completer:
    header, arrays = read_arrays(path, FORMAT)
    layout = ColumnLayout(**header["layout"] | {"codings": [_coding(one) for one in header["layout"]["codings"]]})
    surfaces = [
        {name: FieldDraw(*(arrays[f"{name}.{part}"][draw] for part in _PARTS)) for name in layout.spans}
        for draw in range(header["draws"])
    ]
    return Completer(layout, arrays["sites"], header["covariance"], surfaces)


def _coding(stored: dict[str, Any]) -> Coding:
    if "levels" in stored:
        return CategoryCoding(**stored)
    nested: dict[str, Any] = {"attribute": Number(**stored["attribute"]), "margin": Margin(**stored["margin"])}
    return NumberCoding(**stored | nested)
