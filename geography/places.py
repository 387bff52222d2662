"""The census areas that each placement stands for."""

import numpy as np
import pandas as pd

from geography.addresses.placement import SPAN_SEPARATOR

_CODES = {"area": "area_code", "town": "town_code", "municipality": "municipality_code"}


def spans_in(codes: pd.Series) -> dict[str, list[str]]:
    """The area codes in each distinct code that is a span's."""
    return {code: code.split(SPAN_SEPARATOR) for code in sorted(codes.dropna().unique()) if SPAN_SEPARATOR in code}


def areas_of(placed: pd.DataFrame, areas: pd.DataFrame) -> pd.DataFrame:
    """The rows of `areas`, in their order, under the `resolution` and `area_code` of each place that holds them.

    The places are every area, town and municipality, and the spans among `placed`.
    """
    spans = pd.Series(spans_in(placed["area_code"].astype("str")), dtype=object).explode()
    at = pd.Series(pd.Index(areas["area_code"]).get_indexer(spans), spans.index).sort_values(kind="stable")
    parts = [(resolution, areas.set_axis(areas[code].to_numpy())) for resolution, code in _CODES.items()]
    parts.append(("town", areas.iloc[at[at >= 0].to_numpy(np.intp)].set_axis(at.index[at >= 0])))
    return pd.concat([rows for _, rows in parts], keys=[resolution for resolution, _ in parts])
