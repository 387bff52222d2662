"""The national index of houses beside the ministry's own, with the steps from one to the other."""

from collections import defaultdict

import numpy as np
import pandas as pd
from scipy import sparse, stats
from statsmodels.robust.norms import HuberT

from benchmarks._harness import DATA, table
from chome.home import Home
from chome.index.inputs import Inputs, read_inputs
from chome.index.outputs import INDEX, MODEL
from chome.index.stored_model import read_model
from chome.jobs import Job
from chome.release_catalogue import Release, list_releases
from estimation.index.design import Design, Specification

BASE = "2020"
REGIONS = {"南関東圏": ["11", "12", "13", "14"], "京阪神圏": ["26", "27", "28"], "東京都": ["13"]}
TIME_DUMMY_FORMULA = "log(land_m2) + age_years + zoning"
"""Those of the ministry's terms that the files have, beside the municipality."""

REWEIGHTINGS = 10


def _official(region: str) -> pd.Series:
    rows = pd.read_csv(DATA / "japan" / "official_index.csv")
    rows = rows[(rows["region"] == region) & (rows["type"] == "house") & rows["source"].str.startswith("mlit_sa")]
    return rows.set_index("period")["index"]


def _time_dummies(rows: pd.DataFrame, columns: np.ndarray, within: pd.Series, robust: bool = False) -> pd.Series:
    """Each quarter's log price, with an effect for each place of `within`. By least squares, or else Huber's loss."""
    quarters, weights = pd.get_dummies(rows["period"], dtype=float), np.ones(len(rows))
    both = np.column_stack([np.log(rows["price_yen"].to_numpy(float)), quarters, columns])
    places = sparse.csr_array((weights, (place := pd.factorize(within)[0], np.arange(len(rows)))))
    for _ in range(REWEIGHTINGS if robust else 1):
        centred = both - (places @ (both * weights[:, None]) / (places @ weights)[:, None])[place]
        products = (centred[:, 1:].T * weights) @ centred
        slopes = np.linalg.lstsq(products[:, 1:], products[:, 0], 1e-11)[0]
        errors = np.abs(centred[:, 0] - centred[:, 1:] @ slopes)
        weights = HuberT().weights(errors / stats.median_abs_deviation(np.r_[errors, -errors], scale="normal"))
    return pd.Series(slopes[: quarters.shape[1]], quarters.columns)


def _log_indexes(release: Release, inputs: Inputs) -> dict[str, pd.Series]:
    """From ours to the ministry's method, one change at a time."""
    rows, model = inputs.prices.rows, read_model(MODEL.path(release.path), inputs.market)
    shares = model.market.shares[model.market.locate(rows["resolution"], rows["area_code"])]
    ours = model.encoding.columns(rows, shares)
    sold = np.tensordot(shares.T @ ours.local / len(rows), model.mean.paths) + model.mean.fixed[-1] * model.years
    stated = rows.dropna(subset=["land_m2", "age_years"])
    theirs = Design.fit(Specification(TIME_DUMMY_FORMULA), stated).columns(stated).fixed
    found = {
        "Ours, prefectures weighted by turnover": np.log(
            INDEX.read(release.path).query("level == 'market'")["index"].to_numpy(float)
        ),
        "Ours, for the homes that sold": sold,
        "Robust time dummies and towns, our terms": _time_dummies(rows, ours.fixed, rows["area_code"], robust=True),
        "Time dummies and towns": _time_dummies(stated, theirs, stated["area_code"]),
        "Time dummies and municipalities": _time_dummies(stated, theirs, stated["area_code"].str[:5]),
    }
    return {way: pd.Series(logs).rename(inputs.periods.__getitem__) for way, logs in found.items()}


def _turnover(sales: pd.DataFrame) -> float:
    """The files hold only some of the sales, so those of 2024 are scaled up to each municipality's reported count."""
    counts = pd.read_csv(DATA / "japan" / "sales_coverage.csv", dtype={"municipality_code": str})
    counts = counts[counts["year"] == 2024].set_index("municipality_code")
    sold = sales[sales["period"].str.startswith("2024")]
    return (sold["price_yen"] * sold["municipality_code"].map(counts["reported"] / counts["held"]).fillna(1)).sum()


def _line(region: str, way: str, index: pd.Series) -> dict[str, str]:
    yearly = index.groupby(index.index.str[:4]).mean()[BASE:]
    figures = 100 * yearly.iloc[1:] / yearly[BASE]
    return {"Region": region, "Index": way, **{year: f"{figure:.1f}" for year, figure in figures.items()}}


def beside_official(home: Home) -> str:
    ways, turnover = defaultdict(dict), {}
    for release in list_releases(home):
        code, inputs = release.index[:2], read_inputs(home.work_folder(job := Job(release.index)), job, imputed=False)
        turnover[code] = _turnover(inputs.records)
        for way, logs in _log_indexes(release, inputs).items():
            ways[way][code] = logs

    def by_turnover(logs: dict[str, pd.Series], codes: list[str]) -> pd.Series:
        steps, weights = pd.DataFrame(logs)[codes].sort_index().diff(), pd.Series(turnover)[codes]
        return np.exp(((steps * weights).sum(axis=1) / (steps.notna() * weights).sum(axis=1)).fillna(0).cumsum())

    published = pd.read_csv(home.site / "data" / "japan-house-transaction" / "index.csv", index_col="period")
    lines = [_line("全国", "**Ours, as published**", published["index"])]
    for region, codes in {"全国": list(turnover), **REGIONS}.items():
        lines += [_line(region, way, by_turnover(logs, codes)) for way, logs in ways.items()]
        lines.append(_line(region, "**The ministry's**", _official(region)))
    last = published.iloc[-1]
    return (
        f"{table(lines)}\n\n{BASE} is 100. As published, {last.name} is {last['index']:.1f}, "
        f"with a 90% range of {last['lower']:.1f} to {last['upper']:.1f}."
    )
