"""Values a user's table of homes, with whatever else is asked of each."""

from datetime import date as Day
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from chome.errors import as_input_error
from chome.home import Home
from chome.index.valuation import PRICES, batches, placed, priced
from chome.jobs import Job
from chome.release_catalogue import Release, current_releases, find_release
from chome.valuing.comparables import nearest_sales
from chome.valuing.explaining import PARTS, explained
from chome.valuing.files import as_day, as_table, beside
from crawlers.files import FileError, Table
from crawlers.readers import ListingOptions, read_rows
from crawlers.readers.homes_to_value import read_homes, records_of

Homes: TypeAlias = Path | str | pd.DataFrame


def value(
    home: Home,
    homes: Homes,
    date: Day | str | None = None,
    *,
    index: str | None = None,
    release: Release | str | None = None,
    coverage: float = 0.9,
    typical: bool = False,
    keep: bool = False,
    asking: bool = False,
    explain: bool = False,
) -> pd.DataFrame:
    """Price each home, with an interval.

    Args:
        home: The folder that holds the releases.
        homes: A file or a frame, with the columns of a listing or a transaction.
        date: The day on which to price every row. Unless given, each row's own.
        index: Its name. Unless given, each row gets the best index of its market and type.
        release: A `Release` or its id. Unless given, the current one.
        coverage: The share that the interval holds.
        typical: Take what a row leaves out from the standard home, as the site does.
        keep: Put the table's own columns first.
        asking: Read each row's price, and set it against the value.
        explain: Add what place, size, age and date each add to the market's standard home.

    Returns:
        A frame with `price_yen`, `lower_yen`, `upper_yen` and a `note`, indexed as the frame or by the file's rows.

    Example:
        chome.value(home, pd.DataFrame({"address": ["世田谷区奥沢7"], "専有面積": [70]}), "2025-03-31")
    """
    if isinstance(release, Release):
        releases = [release]
    else:
        releases = [] if index or release else list(current_releases(home).values())
        releases = releases or [find_release(home, index, release)]
    job = Job(releases[0].index)
    table, options, records = _read(
        home, homes, date, job.property_type if (index or release) and job.is_rent else None
    )
    added = [*PRICES, *(PARTS if explain else ())]
    found = [pd.DataFrame(columns=added, dtype="Int64")]
    for batch in batches(home, records, releases, typical):
        prices = priced(batch, coverage, typical)
        found.append(prices.join(explained(batch, prices["price_yen"])) if explain else prices)
    figures = pd.concat(found)
    result = records[["area_code"]].join(figures[PRICES]).join(records[["note", "index_name"]]).join(figures[added[3:]])
    if asking:
        result = result.join(_against_asking(table, options, result))
    if keep:
        result = beside(homes.set_axis(result.index) if isinstance(homes, pd.DataFrame) else table.cells, result)
    return result.set_axis(homes.index) if isinstance(homes, pd.DataFrame) else result.rename_axis("row")


def comparables(home: Home, homes: Homes, date: Day | str | None = None) -> pd.DataFrame:
    """The government sales that are most like each home. A listing is never among them.

    Args:
        home: The folder that holds the sales.
        homes: As for `value`.
        date: No later sale is listed. Unless given, each row's own date.

    Returns:
        Up to five sales for each home, the likest first, with `row` for the home's label or its row in the file.

    Example:
        chome.comparables(home, "homes.csv", "2025-03-31")
    """
    found = nearest_sales(home, _read(home, homes, date)[2])
    return found.assign(row=homes.index[found["row"]]) if isinstance(homes, pd.DataFrame) else found


def _read(
    workspace: Home, homes: Homes, date: Day | str | None, let_as: str | None = None
) -> tuple[Table, ListingOptions, pd.DataFrame]:
    """With `let_as`, the homes are to let, and are of that type unless they state one."""
    day = None if date is None else as_day(date)
    options = ListingOptions(workspace.settings.load.columns, day=day, property_type=let_as, to_let=let_as is not None)
    with as_input_error(FileError):
        if isinstance(homes, pd.DataFrame):
            records = records_of(table := as_table(homes), options)
        else:
            table, records = read_homes(homes, options)
    return table, options, placed(workspace, records.assign(date=pd.Timestamp(options.day)) if options.day else records)


def _against_asking(table: Table, options: ListingOptions, result: pd.DataFrame) -> pd.DataFrame:
    with as_input_error(FileError):
        rows = read_rows(table, options).rows
    # A rent's value has its fee in it.
    asked = rows["price_yen"] + rows["fee_yen"].fillna(0)
    price, lower, upper = (result[name].astype(float) for name in PRICES)
    verdict = np.select([asked < lower, asked > upper, asked >= lower], ["below", "above", "within"], "")
    gap = (100 * (asked / price - 1)).round(1)
    return pd.DataFrame({"asking_yen": asked.astype("Int64"), "asking_gap_pct": gap, "asking_in_range": verdict})
