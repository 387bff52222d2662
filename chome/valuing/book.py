"""Values the homes of a loan tape, and draws the totals of its groups."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from chome.console import progress
from chome.home import Home
from chome.index.totals import TOTALS
from chome.index.valuation import PRICES, Batch, batches, placed, rounded
from chome.release_catalogue import Release
from chome.valuing.collateral import Collateral, valued
from crawlers.readers.loan_tapes import Tape
from estimation.threads import MAX_THREADS, in_threads
from estimation.valuation.carrying import MARKET_FACTORS
from estimation.valuation.errors import Calibration, chance_below, expected_prices, fsd_pct
from estimation.valuation.totals import DRAWS, Holdings, draw_totals, scenarios

VALUES = ["value_yen", *PRICES[1:]]
YEN = [*VALUES, "by_indexation_yen", "by_attributes_yen", "expected_yen"]
_VAGUE = "too little is stated to value it in a book: give its sizes, its year built or the price paid"
_LATER = "dated after the valuation, so not yet in the book"


@dataclass(frozen=True)
class Book:
    """A loan tape as homes and loans. `homes` is indexed by the number of the first row that names each.

    `loans` has each row's `collateral` (a label in `homes`), its `balance_yen`, and its `share` of that home.
    """

    homes: pd.DataFrame
    loans: pd.DataFrame


@dataclass(frozen=True)
class Valuation:
    """A valued book. `homes` has the valued homes' figures, with the chance of being under water at each of `shocks`.

    `value` is (groups, DRAWS), and `losses` (shocks, 2, groups, DRAWS) as `draw_totals` gives them.
    """

    homes: pd.DataFrame
    shocks: list[float]
    value: np.ndarray
    losses: np.ndarray


def book_of(workspace: Home, tape: Tape) -> Book:
    """Place a tape's homes. Loans on one collateral, as a couple's are, share it in proportion to their balances."""
    loans = tape.loans[~tape.loans["is_aside"]]
    rows = placed(workspace, tape.homes.loc[loans.index])
    is_later = loans["paid_date"] > rows["date"]
    rows["note"] = rows["note"].fillna(pd.Series(_LATER, rows.index).where(is_later))
    keys = [loans["collateral_id"], rows["area_code"].fillna(""), rows["property_type"].fillna(""), rows["note"].isna()]
    numbers = loans.index.to_series()
    first = numbers.groupby(keys).transform("first").where(loans["collateral_id"] != "", numbers)
    by_home = loans.groupby(first)
    total, count = by_home["balance_yen"].transform("sum"), by_home["balance_yen"].transform("size")
    share = (loans["balance_yen"].fillna(0) / total).where(total > 0, 1 / count)
    paid = loans[["paid_yen", "paid_date"]].where(loans["paid_yen"].notna()).groupby(first).first()
    homes = rows.loc[paid.index].assign(**paid, was_new=rows["new_build"], n_loans=by_home.size())
    homes["balance_yen"] = by_home["balance_yen"].sum(min_count=1)
    return Book(homes, loans[["balance_yen", "note"]].assign(collateral=first, share=share))


def value_book(
    workspace: Home, book: Book, releases: Sequence[Release], groups: np.ndarray, shocks: list[float], coverage: float
) -> Valuation:
    """Value the homes, and draw each group's totals. It also fills in the notes and releases of `book.homes`.

    `groups` is (loans, groupings), and numbers the groups of all groupings in one sequence.
    """
    n_groups, at = groups.max() + 1, book.homes.index.get_indexer(book.loans["collateral"])
    where = groups.ravel(), np.repeat(at, groups.shape[1])
    shares, counts = (
        sparse.csc_array((np.repeat(one.to_numpy(float), groups.shape[1]), where), shape=(n_groups, len(book.homes)))
        for one in (book.loans["share"], book.loans["balance_yen"] > 0)
    )
    levels, market = [1 + shock / 100 for shock in shocks], scenarios(MARKET_FACTORS, np.random.default_rng(0))
    value, losses = np.zeros((n_groups, DRAWS)), np.zeros((len(shocks), 2, n_groups, DRAWS), np.float32)

    too_vague: list[pd.Index] = []

    def of_block(block: Batch) -> list[tuple[pd.DataFrame, np.ndarray, np.ndarray]]:
        release, found = block.model.release, []
        index, calibration = zlib.crc32(release.index.encode()), calibration_of(release)
        rng = np.random.default_rng([index, book.homes.index.get_loc(block.records.index[0])])
        parts, withheld = valued(block)
        too_vague.append(withheld)
        for one in parts:
            # A price paid replaces the model's view of the home, and with it the model's bias.
            by_model = 1 - one.homes["paid_weight"].fillna(0).to_numpy()
            shift = by_model * calibration.shift(np.log(one.homes["by_attributes_yen"].to_numpy()))
            shared = np.column_stack([one.prices.shared, (by_model * calibration.sd).astype(np.float32)])
            # Whatever their indexes, all homes meet the same past and the same future.
            factors = scenarios(shared.shape[1], np.random.default_rng(index))
            factors[:MARKET_FACTORS] = market
            own = book.homes.index.get_indexer(one.homes.index)
            records = block.records.loc[one.homes.index]
            municipality = records["municipality_code"].astype(int).to_numpy()
            held = Holdings(records["balance_yen"].to_numpy(), municipality, shares[:, own], counts[:, own])
            figures = _figures(one, held.balance_yen, shift, shocks, coverage)
            figures[YEN] = rounded(figures[YEN], block.model).astype(float)
            drawn = draw_totals(replace(one.prices, shared=shared), shift, held, factors, levels, rng)
            found.append((figures, *drawn))
        return found

    columns = [*YEN, "paid_weight", "fsd_pct", *shocks]
    homes = [pd.DataFrame(columns=columns, dtype=float).assign(note=pd.Series(dtype="str"))]
    with progress("Valuing") as report:
        for blocks in (batch.blocks() for batch in batches(workspace, book.homes, releases)):
            for start in range(0, len(blocks), MAX_THREADS):
                for parts in in_threads(of_block, blocks[start : start + MAX_THREADS]):
                    for figures, its_value, its_losses in parts:
                        homes.append(figures)
                        value += its_value
                        losses += its_losses
                report(sum(map(len, homes)), len(book.homes))
    for withheld in too_vague:
        book.homes.loc[withheld, "note"] = _VAGUE
    return Valuation(pd.concat(homes), shocks, value, losses)


def calibration_of(release: Release) -> Calibration:
    """The bias and shared error of a release's totals. A release that records none is taken to need none."""
    return Calibration(**TOTALS.read(release.path)) if TOTALS.exists(release.path) else Calibration()


def _figures(
    one: Collateral, balance: np.ndarray, shift: np.ndarray, shocks: list[float], coverage: float
) -> pd.DataFrame:
    each = one.prices.each
    figures = one.homes.assign(expected_yen=expected_prices(each, shift), fsd_pct=fsd_pct(each))
    figures[VALUES] = each.prices(coverage)
    for shock in shocks:
        figures[shock] = chance_below(each, balance / (1 + shock / 100))
    return figures
