"""How often station and walk pick the right chōme of real homes, and the constants that do it best."""

import tempfile
from dataclasses import astuple, fields
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from benchmarks import _known_chome as known
from benchmarks._harness import table
from benchmarks._markets import APPRAISALS, FUKUOKA, STATIONS, WARDS
from chome import pipeline
from chome.home import Home
from chome.ingest.load import load
from chome.market.railway import market_railway
from geography import Locator
from geography.rail.locating import ADVERTISED, MEASURED, Walks

MOST_FITTED = 5000


class Hidden:
    """Homes of one prefecture, placed only in their towns."""

    def __init__(self, home: Home, records: pd.DataFrame) -> None:
        areas = home.store.areas(records["area_code"].iloc[0][:2])
        railway, of_areas = market_railway(home, areas), areas.set_index("area_code")
        assert railway
        rows = records.assign(area_code=records["area_code"].map(of_areas["town_code"]), resolution="town")
        access = railway.access.of_rows(rows)
        self._rows = rows.assign(station_id=access["station_id"].where(access["station_from"] == "name"))
        self._locator, self._true, self._households = (
            Locator(areas, railway.stops),
            records["area_code"],
            of_areas["households"],
        )

    def _found(self, walks: Walks | None = None) -> pd.DataFrame:
        found = self._locator.probabilities(self._rows, walks)
        return found.assign(is_right=found["area_code"].to_numpy() == self._true[found.index].to_numpy())

    def refitted(self, start: Walks) -> Walks:
        """The constants that give the right chōme the highest probability."""

        def loss(logs: np.ndarray) -> float:
            found = self._found(Walks(*astuple(start) * np.exp(logs)))
            return -np.log(found["probability"][found["is_right"]]).mean()

        best = minimize(loss, np.zeros(len(fields(start))), method="L-BFGS-B", options={"eps": 1e-4, "maxiter": 6})
        return Walks(*astuple(start) * np.exp(best.x))

    def scores(self) -> dict[str, str]:
        found = self._found()
        found["households"] = self._households[found["area_code"]].to_numpy(float)
        likeliest, largest = (found.sort_values(by).groupby(level=0).last() for by in ("probability", "households"))
        fifths = likeliest.groupby(pd.qcut(likeliest["probability"].rank(method="first"), 5), observed=True)
        gaps = 100 * (fifths["is_right"].mean() - fifths["probability"].mean())
        return {
            "Homes": f"{len(likeliest):,}",
            "Right by households": f"{largest['is_right'].mean():.0%}",
            "Right when located": f"{likeliest['is_right'].mean():.1%}",
            "Claimed": f"{likeliest['probability'].mean():.1%}",
            "Right less claimed, by fifth of the claim": ", ".join(f"{gap:+.1f}" for gap in gaps),
        }


def run() -> str:
    with tempfile.TemporaryDirectory() as folder:
        load(home := Home(Path(folder)), [WARDS, FUKUOKA[0], STATIONS, APPRAISALS], quiet=True)
        pipeline.geocode(home)
        rents = known.rents(home).dropna(subset="walk_min").sample(MOST_FITTED, random_state=0)
        fitted = {
            "Tokyo's rented flats": (Hidden(home, rents.assign(property_type="condo")), ADVERTISED),
            "Tokyo's appraisal points": (Hidden(home, known.appraisal_points(home)), MEASURED),
        }
        scored = {
            "Flats for sale in six central wards": known.CENTRAL_FLATS,
            "Flats for sale in 22 wards": known.DAILY_FLATS,
            "Flats for sale in Fukuoka, on made-up shapes": FUKUOKA[1],
        }
        rows = [{"Prices": name, **Hidden(home, known.listings(home, path)).scores()} for name, path in scored.items()]
        rows += [{"Prices": f"{name}, which were fitted", **one.scores()} for name, (one, _) in fitted.items()]
        constants = [
            {"Constants": f"{name}, {label}", **{one.name: f"{getattr(walks, one.name):.3g}" for one in fields(walks)}}
            for name, (hidden, used) in fitted.items()
            for label, walks in (("as used", used), ("refitted", hidden.refitted(used)))
        ]
    return f"{table(rows)}\n\n{table(constants)}"
