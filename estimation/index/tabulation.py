"""A predictor's last period as tables small enough for a web page, whatever its formula.

For a home x in area j, with z = (1, slopes(x)):

    log price         = level[j] + price(x) + z[1:] · slope[j]
    market's variance = |z · factor[j]|² + uncertainty(x)
    error's scale     = noise_sd · exp(spread(x))

The curves `price`, `slopes`, `uncertainty` and `spread` belong to the whole market, and are zero for the standard home.
Each is a sum of tables over one attribute or two, read by straight lines between nodes.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.interpolate import RegularGridInterpolator

from estimation.index.predictor import NORMAL_DOF, Prediction, Predictor

Curve = dict[tuple[str, ...], np.ndarray]
"""Tables by the attributes along their sides."""

DECIMALS = 4
"""Of an area's coefficients, which are in logs."""

FINER = 4
"""A table over one attribute has this many even steps from each node to the next."""

_PLACE_NODES = 13
_SAMPLE_HOMES = 500
_LEAST_EFFECT, _LEAST_VARIANCE = 5e-4, 5e-5


@dataclass(frozen=True)
class Tabulation:
    """level and unseen_sd are (J,), slope (J, M − 1) and factor (J, M, M), lower triangular.

    `unseen_sd` is that of the groups that a home's area does not tell, such as its building. `located` has each area's
    value of the locational attributes that some table runs along. `error` is the most by which the tables missed the
    predictor's log price, over a sample of homes.
    """

    nodes: dict[str, np.ndarray]
    price: Curve
    slopes: list[Curve]
    uncertainty: Curve
    spread: Curve
    level: np.ndarray
    slope: np.ndarray
    factor: np.ndarray
    unseen_sd: np.ndarray
    located: pd.DataFrame
    noise_sd: float
    dof: float
    error: float = np.nan

    def predict(self, area: np.ndarray, homes: pd.DataFrame) -> tuple[Prediction, np.ndarray]:
        """Also gives the standard deviation of the market's part alone."""
        homes = homes.assign(**{name: values.to_numpy()[area] for name, values in self.located.items()})

        def read(curve: Curve) -> np.ndarray:
            total = np.zeros(len(homes))
            for names, table in curve.items():
                reader = RegularGridInterpolator(_sides(self.nodes, names), table, bounds_error=False, fill_value=None)
                total += reader(homes[list(names)].to_numpy(float))
            return total

        z = np.column_stack([np.ones(len(homes)), *map(read, self.slopes)])
        mean = self.level[area] + read(self.price) + (z[:, 1:] * self.slope[area]).sum(axis=1)
        own = (np.einsum("nm,nmk->nk", z, self.factor[area]) ** 2).sum(axis=1)
        market_sd = np.sqrt(np.maximum(own + read(self.uncertainty), own / 4))
        scale = self.noise_sd * np.exp(read(self.spread))
        return Prediction(mean, np.hypot(market_sd, self.unseen_sd[area]), scale, self.dof), market_sd


def _sides(nodes: Mapping[str, np.ndarray], names: tuple[str, ...]) -> list[np.ndarray]:
    if len(names) > 1:
        return [nodes[name] for name in names]
    steps = np.arange(len(nodes[names[0]]))
    return [np.interp(np.arange(FINER * steps[-1] + 1) / FINER, steps, nodes[names[0]])]


def _curves(
    values: Callable[[pd.DataFrame], np.ndarray], anchor: Mapping[str, float], nodes: Mapping[str, np.ndarray]
) -> list[Curve]:
    """A curve for each column of `values`: each attribute's own effect, and what each pair adds to those."""
    sides = {names: _sides(nodes, names) for count in (1, 2) for names in combinations(nodes, count)}
    grids = [pd.MultiIndex.from_product(along, names=names).to_frame() for names, along in sides.items()]
    found = values(pd.concat([pd.DataFrame([anchor]), *grids], ignore_index=True).fillna(dict(anchor)))
    parts = np.split(found[1:] - found[0], np.cumsum([len(grid) for grid in grids])[:-1])
    tables: Curve = {}
    for names, part in zip(sides, parts, strict=True):
        tables[names] = part.reshape(*map(len, sides[names]), -1)
        if len(names) == 2:
            tables[names] -= tables[names[:1]][::FINER, None] + tables[names[1:]][None, ::FINER]
    return [{names: table[..., at] for names, table in tables.items()} for at in range(found.shape[1])]


def _trimmed(curve: Curve, least: float) -> Curve:
    decimals = -int(np.floor(np.log10(least)))
    return {names: table.round(decimals) for names, table in curve.items() if np.abs(table).max() >= least}


def tabulate(
    predictor: Predictor,
    homes: pd.DataFrame,
    nodes: Mapping[str, np.ndarray],
    complete: Callable[[pd.DataFrame], pd.DataFrame] = lambda homes: homes,
) -> Tabulation:
    """`homes` is the standard home in each of the market's areas, as rows for `predict`.

    `nodes` has the attributes that may be changed. `complete` sets those that follow from them.
    """
    encoding, mean, deviations = predictor.encoding, predictor.mean, predictor.deviations
    n_areas, n_periods = len(homes), len(predictor.years)
    homes = complete(homes.reset_index(drop=True).fillna(dict(encoding.area_values.items())))
    homes = homes.assign(period=n_periods - 1)
    places = homes[[name for name in encoding.area_values if homes[name].nunique() > 1]].astype(float)
    anchor = {name: float(homes[name].median()) for name in (*nodes, *places)}
    # Along the last axis of each of these, the mean comes first and then the draws' deviations.
    fixed = np.vstack([mean.fixed, deviations["fixed"]]).T
    paths = deviations["paths"][..., -1] * predictor.path_unit
    states = np.moveaxis(np.concatenate([[mean.level + mean.paths[..., -1]], deviations["level"] + paths]), 0, -1)

    def parts(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The part of the log price that no area has to itself, the local columns, and the log of the scale."""
        columns = encoding.design.columns(rows)
        common = columns.in_periods(np.full(len(rows), -1), n_periods) @ fixed[:-1] + predictor.years[-1] * fixed[-1]
        return common, columns.local, columns.spread @ mean.noise_slope

    def changed(changes: pd.DataFrame) -> pd.DataFrame:
        base = homes.iloc[np.zeros(len(changes), int)].reset_index(drop=True)
        return complete(base.assign(**anchor | dict(changes.items())))

    weights, unseen_variance = predictor.group_weights(homes, sparse.eye_array(n_areas, format="csr"))
    rng = np.random.default_rng(0)
    sample = pd.DataFrame({name: np.quantile(at, rng.random(_SAMPLE_HOMES)).round() for name, at in nodes.items()})
    # In one call, since evaluating a formula takes nearly as long for one row as for thousands.
    together = parts(pd.concat([homes, changed(pd.DataFrame([anchor])), changed(sample)], ignore_index=True))
    (common, local, _), at_anchor, at_sample = zip(
        *(np.split(part, [n_areas, n_areas + 1]) for part in together), strict=True
    )
    standard = common + weights @ np.vstack([mean.effects, deviations["effects"]]).T
    standard += np.einsum("jm,jmd->jd", np.broadcast_to(at_anchor[1], local.shape), states)

    # What the draws do to all areas alike is split into a straight part, which joins each area's own slopes so that
    # their covariance is kept, and the rest, which is `uncertainty`.
    precision = 1 / (standard[:, 1:] ** 2).mean(axis=1)
    usual, usual_states = (np.average(part, axis=0, weights=precision) for part in (standard, states))

    def departures(found: tuple[np.ndarray, ...]) -> tuple[np.ndarray, ...]:
        common, local, spread = (now - then for now, then in zip(found, at_anchor, strict=True))
        return common[:, 0], local[:, 1:], spread, (common + local @ usual_states)[:, 1:]

    _, sample_local, _, sample_moves = departures(at_sample)
    straight = np.linalg.lstsq(sample_local, sample_moves)[0]

    def values(changes: pd.DataFrame) -> np.ndarray:
        price, local, spread, moves = departures(parts(changed(changes)))
        uncertainty = ((usual[1:] + moves) ** 2 - (usual[1:] + local @ straight) ** 2).mean(axis=1)
        return np.column_stack([price, uncertainty, spread, local])

    sides = dict(nodes) | {name: np.linspace(at.min(), at.max(), _PLACE_NODES) for name, at in places.items()}
    price, uncertainty, spread, *slopes = _curves(values, anchor, sides)
    # An area's level already has what its place does alone.
    price = _trimmed({names: table for names, table in price.items() if set(names) & set(nodes)}, _LEAST_EFFECT)
    uncertainty = _trimmed(
        {names: table for names, table in uncertainty.items() if set(names) <= set(nodes)}, _LEAST_VARIANCE
    )
    spread, *slopes = (_trimmed(curve, _LEAST_EFFECT) for curve in (spread, *slopes))
    used = {name for curve in (price, spread, *slopes) for names in curve for name in names}

    draws = np.concatenate([standard[:, None, 1:], states[:, 1:, 1:] - usual_states[1:, 1:] + straight], axis=1)
    covariance = draws @ draws.transpose(0, 2, 1) / draws.shape[-1]
    tabulation = Tabulation(
        {name: values for name, values in sides.items() if name in nodes or name in used},
        price,
        slopes,
        uncertainty,
        spread,
        level=(predictor.centre + standard[:, 0]).round(DECIMALS),
        slope=states[:, 1:, 0].round(DECIMALS),
        factor=np.linalg.cholesky(covariance + 1e-10 * np.eye(draws.shape[1])).round(DECIMALS),
        unseen_sd=np.sqrt(unseen_variance).round(DECIMALS),
        located=places[[name for name in places if name in used]],
        noise_sd=mean.parameters["noise_sd"] * float(np.exp(at_anchor[2][0])),
        dof=mean.parameters.get("dof", NORMAL_DOF),
    )
    area = rng.integers(n_areas, size=_SAMPLE_HOMES)
    exact = predictor.predict(complete(homes.iloc[area].reset_index(drop=True).assign(**sample)))
    return replace(tabulation, error=float(np.abs(tabulation.predict(area, sample)[0].mean - exact.mean).max()))
