"""A valued book as its two tables: the loans, and the totals of its groups."""

import numpy as np
import pandas as pd

from chome.valuing.book import VALUES, YEN, Book, Valuation
from chome.valuing.files import beside

LTV_BANDS = {"to_60": 60, "60_to_80": 80, "80_to_90": 90, "90_to_100": 100, "100_to_120": 120, "over_120": np.inf}
"""Each band's name, and the highest LTV in it."""

_TOTAL_ROW = "a row of totals or units, so not counted"


def loan_figures(book: Book, valuation: Valuation) -> pd.DataFrame:
    """For each loan, its home's figures, with its own `share` of the expected value."""
    homes = book.homes[["area_code", "municipality", "index_name", "release_id", "n_loans"]].join(valuation.homes)
    homes["ltv_pct"] = (100 * book.homes["balance_yen"] / homes["value_yen"]).round(1)
    shared = "its home secures " + homes["n_loans"].astype(str) + " loans, whose balances are added for its LTV"
    parts = book.homes["note"], homes["note"], shared.where(homes["n_loans"] > 1)
    homes["note"] = _joined(parts)
    loans = homes.loc[book.loans["collateral"]].set_axis(book.loans.index)
    loans["note"] = (book.loans["note"] + loans["note"]).str.removesuffix("; ")
    loans["expected_yen"] = (loans["expected_yen"] * book.loans["share"]).round()
    return loans.assign(balance_yen=book.loans["balance_yen"], share=book.loans["share"])


def _joined(parts: tuple[pd.Series, ...]) -> pd.Series:
    first, *rest = ((one.astype("str").mask(one == "") + "; ").fillna("") for one in parts)
    return first.str.cat(rest)


def loans_table(cells: pd.DataFrame, loans: pd.DataFrame, shock: float | None) -> pd.DataFrame:
    table = loans[YEN[:5]].astype("Int64").assign(fsd_pct=loans["fsd_pct"].round(1), ltv_pct=loans["ltv_pct"])
    table["prob_under_water"] = loans[0].round(4)
    if shock is not None:
        table["stressed_ltv_pct"] = (loans["ltv_pct"] / (1 + shock / 100)).round(1)
        table["stressed_prob_under_water"] = loans[shock].round(4)
    table = table.assign(expected_yen=loans["expected_yen"].astype("Int64"), paid_weight=loans["paid_weight"].round(2))
    table = table.join(loans[["area_code", "index_name", "release_id", "note"]]).reindex(cells.index)
    return beside(cells, table.fillna({"note": _TOTAL_ROW}))


def group_figures(loans: pd.DataFrame, valuation: Valuation, groups: np.ndarray, coverage: float) -> pd.DataFrame:
    """One row for each shock and group. Centres are sums over the loans, and intervals are from the draws."""
    ends, n_groups = [(1 - coverage) / 2, (1 + coverage) / 2], len(valuation.value)
    is_valued, balance = loans["value_yen"].notna(), loans["balance_yen"]
    is_owed = is_valued & (balance > 0)

    def total(values: pd.Series) -> np.ndarray:
        each = np.repeat(values.fillna(0).to_numpy(float), groups.shape[1])
        return np.bincount(groups.ravel(), each, n_groups)

    def share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
        return (100 * part / np.where(whole > 0, whole, np.nan)).round(2)

    value, n_owed, bounds = total(loans["expected_yen"]), total(is_owed), np.quantile(valuation.value, ends, axis=1)
    # A group of one home has that home's own interval.
    for bound, name in zip(bounds, VALUES[1:], strict=True):
        np.copyto(bound, total(loans[name] * loans["share"]), where=total(is_valued) == 1)
    counts = {"n_loans": total(loans["share"].notna()), "n_valued": total(is_valued)}
    owed = {"balance_yen": total(balance.where(is_valued)), "unvalued_balance_yen": total(balance.where(~is_valued))}
    tables = {}
    for shock, (under, shortfall) in zip(valuation.shocks, valuation.losses, strict=True):
        level, expected = 1 + shock / 100, total(loans[shock].where(is_owed))
        yen = np.array([(level * value).round(), *(level * bounds).round(-3)])
        table = pd.DataFrame(counts | dict(zip(VALUES, np.where(counts["n_valued"], yen, np.nan), strict=True)) | owed)
        table["ltv_pct"] = share(owed["balance_yen"], level * total(loans["expected_yen"].where(balance.notna())))
        band = pd.cut((loans["ltv_pct"] / level).where(is_owed), [-1, *LTV_BANDS.values()], labels=list(LTV_BANDS))
        table = table.assign(**{f"n_ltv_{name}": total(band == name) for name in LTV_BANDS})
        for end, count in _around(expected, under, ends).items():
            table[f"under_water{end}_pct"] = share(count, n_owed)
        for end, lost in _around(shortfall.mean(axis=1, dtype=float), shortfall, ends).items():
            table[f"shortfall{end}_yen"] = np.where(n_owed, lost.round(-3), np.nan)
        tables[shock] = table.astype({name: "Int64" for name in table if not name.endswith("_pct")})
    return pd.concat(tables, names=["shock_pct", "number"])


def _around(mean: np.ndarray, draws: np.ndarray, ends: list[float]) -> dict[str, np.ndarray]:
    """A mean with its interval. In a few loans a loss may be so rare that the interval is widened to hold the mean."""
    lower, upper = np.quantile(draws, ends, axis=1).astype(float)
    return {"": mean, "_lower": np.minimum(lower, mean), "_upper": np.maximum(upper, mean)}


def summary_table(figures: pd.DataFrame, shock: float | None) -> pd.DataFrame:
    """The table for summary.csv. `figures` are those of `group_figures`, with `by` and `group`."""
    table = figures.loc[0]
    if shock is not None:
        moved = figures.loc[shock].filter(regex="^(value|lower|upper|ltv|under_water|shortfall)_")
        table = table.assign(shock_pct=shock).join(moved.add_prefix("stressed_"))
    return table.reset_index(drop=True)
