"""The national index of houses beside the ministry's own, with the steps from one to the other."""

import numpy as np
import pandas as pd

from benchmarks._harness import DATA, table
from chome.home import Home
from chome.index.outputs import INDEX
from chome.jobs import Job
from chome.market.attributes import attributes
from chome.market.outputs import PRICES
from chome.shelf import list_releases
from estimation.index.design import Design, Specification

BASE = "2020"
REGIONS = {"南関東圏": ["11", "12", "13", "14"], "京阪神圏": ["26", "27", "28"], "東京都": ["13"]}
TIME_DUMMY_FORMULA = "log(land_m2) + age_years + zoning"
"""Those of the ministry's terms that the files have, beside the municipality."""


def _official(region: str) -> pd.Series:
    rows = pd.read_csv(DATA / "japan" / "official_index.csv")
    rows = rows[(rows["region"] == region) & (rows["type"] == "house") & rows["source"].str.startswith("mlit_sa")]
    return rows.set_index("period")["index"]


def _time_dummies(sales: pd.DataFrame, within: pd.Series) -> pd.Series:
    """Each quarter's log price by least squares, with an effect for each place of `within`."""
    rows = attributes(sales).dropna(subset=["land_m2", "age_years"])
    quarters = pd.get_dummies(sales.loc[rows.index, "period"], dtype=float)
    columns = Design.fit(Specification(TIME_DUMMY_FORMULA), rows).columns(rows).fixed[:, 1:]
    log_price = np.log(sales.loc[rows.index, "price_yen"].to_numpy(float))
    both = pd.DataFrame(np.column_stack([log_price, quarters, columns]), rows.index)
    centred = (both - both.groupby(within[rows.index]).transform("mean")).to_numpy()
    return pd.Series(np.linalg.lstsq(centred[:, 1:], centred[:, 0], 1e-9)[0][: quarters.shape[1]], quarters.columns)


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
    ours, by_town, by_city, turnover = {}, {}, {}, {}
    for release in list_releases(home):
        code, index = release.index[:2], INDEX.read(release.path)
        sales = PRICES.read(home.work_folder(Job(release.index)))
        ours[code] = np.log(index[index["level"] == "market"].astype({"period": str}).set_index("period")["index"])
        by_town[code] = _time_dummies(sales, sales["area_code"])
        by_city[code] = _time_dummies(sales, sales["area_code"].str[:5])
        turnover[code] = _turnover(sales)

    def by_turnover(logs: dict[str, pd.Series], codes: list[str]) -> pd.Series:
        steps, weights = pd.DataFrame(logs)[codes].sort_index().diff(), pd.Series(turnover)[codes]
        return np.exp(((steps * weights).sum(axis=1) / (steps.notna() * weights).sum(axis=1)).fillna(0).cumsum())

    published = pd.read_csv(home.site / "data" / "japan-house-transaction" / "index.csv", index_col="period")
    lines = [_line("全国", "**Ours, as published**", published["index"])]
    for region, codes in {"全国": list(ours), **REGIONS}.items():
        ways = {"Ours, prefectures weighted by turnover": ours, "Time dummies and towns": by_town}
        ways["Time dummies and municipalities"] = by_city
        lines += [_line(region, way, by_turnover(logs, codes)) for way, logs in ways.items()]
        lines.append(_line(region, "**The ministry's**", _official(region)))
    last = published.iloc[-1]
    return (
        f"{table(lines)}\n\n{BASE} is 100. As published, {last.name} is {last['index']:.1f}, "
        f"with a 90% range of {last['lower']:.1f} to {last['upper']:.1f}."
    )
