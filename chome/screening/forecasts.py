"""The forecast record: how each release's intervals held the prices that came after it."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from chome.jobs import PERIOD_CODES, Job
from chome.release_catalogue import Release
from chome.screening.outputs import SCREENING
from chome.stage import Document

FORMAT = 1
FORECAST_RECORD = Document("forecast_record.json", dict)
FEWEST_PRICES = 10
"""The median of fewer would say too much of one price."""


def forecast_entry(release: Release, scored: pd.DataFrame, waits: pd.Series) -> dict[str, Any] | None:
    """Prices that wait are scored too, since leaving out the worst misses would flatter the record."""
    scored = scored[~scored["is_copy"]]
    if len(scored) < FEWEST_PRICES:
        return None
    code, residual = PERIOD_CODES[Job(release.index).price_frequency], scored["residual"]
    return {
        "release_id": release.id,
        "as_of": str(release.as_of),
        "periods": pd.PeriodIndex.from_ordinals(np.unique(scored["period"]), freq=code).astype(str).tolist(),
        "n_prices": len(scored),
        "n_waiting": int(waits[scored.index].sum()),
        "coverage_pct": round(100 * float((residual.abs() <= scored["half_width"]).mean()), 1),
        "median_error_pct": round(100 * float(np.expm1(-residual).abs().median()), 1),
        "median_ratio": round(float(np.exp(residual.median())), 3),
    }


def write_forecast_record(draft: Path, folder: Path, previous: Release | None) -> None:
    """The previous release's record, with what the job in `folder` has added. Oldest first."""
    has_record = previous and FORECAST_RECORD.exists(previous.path)
    entries = FORECAST_RECORD.read(previous.path)["entries"] if previous and has_record else []
    if entry := SCREENING.read(folder)["forecast"]:
        entries = [*(one for one in entries if one["release_id"] != entry["release_id"]), entry]
    FORECAST_RECORD.write(draft, {"format": FORMAT, "entries": entries})
