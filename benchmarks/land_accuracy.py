"""Land prices at points that the fit never saw, beside PyKrige and mgwr, and the time that each takes."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
from mgwr.sel_bw import Sel_BW
from pykrige.uk import UniversalKriging as PyKrige

from benchmarks._harness import measure, table
from benchmarks._land import NAMES, tokyo
from chome.land.points import sample_of
from estimation.land import GWR, NORMAL_QUANTILE, Bandwidth, Sample, Surface, held_out_errors, rmse, search_bandwidth
from estimation.land.tuning import krigings, pooled_slopes


def _four_attributes(rows: pd.DataFrame) -> Sample:
    """Lot, station distance, road and floor-area ratio: what the peers get, and what most users can state."""
    sample = sample_of(rows)
    return sample.with_values(sample.values, sample.places.attributes[:, :4])


def _folds(sample: Sample, count: int) -> list[tuple[Sample, np.ndarray]]:
    fold = (np.random.default_rng(0).permutation(len(sample.points_m)) % count)[sample.point]
    return [(Sample.build(sample.places.take(fold != k), sample.values[fold != k]), fold == k) for k in range(count)]


def _ours(label: str, sample: Sample, count: int) -> tuple[dict[str, str], float]:
    """Everything, the choice of method and the calibration included, is refitted in each fold."""
    errors, sd = np.empty((2, 2, len(sample)))
    chosen: Counter[str] = Counter()
    for rest, held in _folds(sample, count):
        surface, places = Surface(rest), sample.places.take(held)
        fit = surface.fit()
        chosen[NAMES[fit.method_name]] += 1
        for case, asked in enumerate([places, replace(places, attributes=places.attributes * np.nan)]):
            found = surface.predict(fit, asked)
            errors[case, held], sd[case, held] = sample.values[held] - found.mean, np.sqrt(found.variance)
    covered = (np.abs(errors) <= NORMAL_QUANTILE * sd).mean(axis=1)
    row = {
        "Points of 2025": f"{label} ({len(sample)}, {count} folds)",
        "Default in each fold": ", ".join(f"{name} {times}" for name, times in chosen.most_common()),
        "RMSE": f"{rmse(errors[0]):.3f}",
        "Covered": f"{covered[0]:.1%}",
        "RMSE, no attributes": f"{rmse(errors[1]):.3f}",
        "Covered, no attributes": f"{covered[1]:.1%}",
    }
    return row, rmse(errors[0])


def _on_a_plane(sample: Sample) -> Sample:
    centred = sample.places.position_m - sample.points_m.mean(axis=0)
    plane = centred @ np.linalg.svd(centred, full_matrices=False)[2][:2].T
    return Sample.build(replace(sample.places, position_m=plane), sample.values)


def _pykrige(sample: Sample) -> float:
    errors = np.empty(len(sample))
    for rest, held in _folds(sample, 10):
        drift = {"drift_terms": ["specified"], "specified_drift": list(rest.places.attributes.T)}
        peer, asked = PyKrige(*rest.places.position_m.T, rest.values, "exponential", **drift), sample.places.take(held)
        found = peer.execute("points", *asked.position_m.T, specified_drift_arrays=list(asked.attributes.T))[0]
        errors[held] = sample.values[held] - found
    return rmse(errors)


def _kriging(sample: Sample) -> float:
    errors = np.empty(len(sample))
    for rest, held in _folds(sample, 10):
        surface, asked = Surface(rest), sample.places.take(held)
        slopes = pooled_slopes(surface.levelled)
        residuals, columns = surface.residuals(slopes), surface.design.columns(asked.attributes, asked.year)
        found = krigings(residuals, ("exponential",))[0].predict(residuals, replace(asked, attributes=columns))
        errors[held] = sample.values[held] - found.mean - columns @ slopes
    return rmse(errors)


def run() -> str:
    with tokyo() as (_, rows):
        latest = rows[rows["year"] == 2025]
    homes, shops = latest[latest["use"] == "residential"], latest[latest["use"] == "commercial"]
    flat = _on_a_plane(_four_attributes(homes[homes["in_region"]]))
    headline, default = _ours("Residential, 23 wards, Musashino and Mitaka", flat, 10)
    accuracy = [
        headline,
        _ours("Residential, the rest of Tama and the islands", _four_attributes(homes[~homes["in_region"]]), 5)[0],
        _ours("Commercial, all Tokyo", _four_attributes(shops), 5)[0],
    ]

    with measure() as peer_folds:
        peer = _pykrige(flat)
    with measure() as our_folds:
        kriging = _kriging(flat)
    with measure() as peer_search:
        data = (flat.places.position_m, flat.values[:, None], flat.places.attributes)
        width = np.sqrt(2) * Sel_BW(*data, kernel="gaussian", fixed=True, n_jobs=1).search(criterion="CV")
    with measure() as our_search:
        searched = search_bandwidth(GWR(Bandwidth(3000)), flat, "point")

    def gwr(method: GWR) -> str:
        return f"{method.bandwidth.metres:,.0f} m, RMSE {rmse(held_out_errors(method, flat, 'point')):.3f}"

    tasks = [
        ("Kriging, ten folds", "PyKrige", peer_folds, f"RMSE {peer:.3f}", our_folds, f"RMSE {kriging:.3f}"),
        ("GWR bandwidth search", "mgwr", peer_search, gwr(GWR(Bandwidth(width))), our_search, gwr(searched)),
    ]
    speed = [
        {
            f"On the {len(flat)} points": task,
            "Peer": f"{name}: {theirs.cpu_s:.1f} CPU s, {their_result}",
            "Ours": f"{ours.cpu_s:.2f} CPU s, {our_result}",
            "Times as fast": f"{theirs.cpu_s / ours.cpu_s:.0f}",
        }
        for task, name, theirs, their_result, ours, our_result in tasks
    ]
    verdict = f"On the same folds, the default's RMSE is {1 - default / peer:.1%} below PyKrige's."
    return "\n\n".join([table(accuracy), table(speed), verdict])
