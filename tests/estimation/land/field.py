"""Simulated prices with a known covariance."""

import numpy as np
from scipy.spatial.distance import cdist

from estimation.land import Places, Sample, Variogram

TRUTH = Variogram("exponential", 0.004, 0.06, 2000.0, metres_per_year=150.0, lasting_share=0.75)


def covariance(one, other, variogram=TRUTH):
    """Written out from the model's definition, for an exponential variogram."""
    metres, years = cdist(one.position_m, other.position_m), one.year[:, None] - other.year
    smooth = np.exp(-np.hypot(metres, variogram.metres_per_year * years) / variogram.range_m)
    lasting = variogram.nugget * variogram.lasting_share
    passing = (variogram.nugget - lasting) * ((metres == 0) & (years == 0))
    return (variogram.partial_sill + lasting * (metres == 0)) * smooth + passing


def simulate(points=40, years=3, side_m=6000, kept=1.0, seed=0):
    random = np.random.default_rng(seed)
    position, attributes = random.uniform(0, side_m, (points, 2)), random.normal(size=(points, 2))
    places = Places(
        np.repeat(position, years, axis=0),
        np.tile(2010.0 + np.arange(years), points),
        np.repeat(attributes, years, axis=0),
    ).take(random.random(points * years) < kept)
    noise = np.linalg.cholesky(covariance(places, places)) @ random.normal(size=len(places))
    return Sample.build(places, 12 + places.attributes @ [0.2, -0.1] + noise)


def elsewhere(count=6, seed=9):
    random = np.random.default_rng(seed)
    return Places(
        random.uniform(0, 6000, (count, 2)), random.uniform(2010, 2012, count), random.normal(size=(count, 2))
    )
