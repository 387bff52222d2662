"""The geostatistical posterior by quadrature on dense matrices. It shares the sampler's priors and none of its code."""

import numpy as np
import pandas as pd
from scipy import spatial, special


def read_meuse(data):
    meuse = pd.read_csv(data / "reference/meuse/meuse.csv")
    return meuse[["x", "y"]].to_numpy(), np.sqrt(meuse["dist"].to_numpy()), np.log(meuse["zinc"].to_numpy())


def comparable(draws):
    return draws[["constant", "x"]].join(np.log(draws[["nugget", "partial_sill", "range"]]).add_prefix("log "))


def posterior(locations, x, y, covariance):
    """Means and standard deviations. The coefficients and the nugget are conjugate, so the grid has two dimensions."""
    distance = spatial.distance_matrix(locations, locations)
    middle = np.log(np.median(np.linalg.norm(locations - np.median(locations, axis=0), axis=1)) / 2)
    design, precision = np.column_stack([np.ones(len(y)), x - x.mean()]), np.diag([100.0**-2, (x.std() / 10) ** 2])
    centred, shape = y - y.mean(), 1 + len(y) / 2
    log_weights, means, variances = [], [], []
    for log_range in np.linspace(middle - 3.5, middle + 5, 120):
        h = distance / np.exp(log_range)
        spectrum, axes = np.linalg.eigh(
            np.exp(-h) if covariance == "exponential" else (h < 1) * (1 - 1.5 * h + h**3 / 2)
        )
        columns, response = axes.T @ design, axes.T @ centred
        for log_ratio in np.linspace(-3, 7, 41):
            weights = 1 / (1 + np.exp(log_ratio) * spectrum)
            inverse = np.linalg.inv((columns.T * weights) @ columns + precision)
            beta = inverse @ (shift := columns.T @ (weights * response))
            scale = 0.01 * y.var() + (weights @ response**2 - shift @ beta) / 2
            prior = (log_ratio / 2) ** 2 + ((log_range - middle) / 1.5) ** 2
            log_weights.append(
                (np.log(weights).sum() + np.linalg.slogdet(inverse)[1] - prior) / 2 - shape * np.log(scale)
            )
            log_nugget, its_variance = np.log(scale) - special.digamma(shape), special.polygamma(1, shape)
            means.append([y.mean() + beta[0], beta[1], log_nugget, log_nugget + log_ratio, log_range])
            variances.append([*np.diag(inverse) * scale / (shape - 1), its_variance, its_variance, 0])
    weights = special.softmax(log_weights)
    mean = weights @ means
    names = ["constant", "x", "log nugget", "log partial_sill", "log range"]
    return pd.DataFrame({"mean": mean, "sd": np.sqrt(weights @ (variances + (means - mean) ** 2))}, names)
