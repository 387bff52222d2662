"""Loads every real file with its account of rows, then Tokyo's sales at their own size and at ten times that."""

import io
import sqlite3
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

import pandas as pd

from benchmarks._harness import DATA, measure, table
from chome.home import Home
from chome.ingest.account import Account
from chome.ingest.load import load

SALES = DATA / "transactions" / "tokyo_2018_2023_en.zip"
FOLDERS = ("boundaries", "transactions", "land", "listings", "rail")
PRICE = "Transaction-price(total)"


def _sales() -> pd.DataFrame:
    with zipfile.ZipFile(SALES) as archive:
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        return pd.concat(pd.read_csv(io.BytesIO(archive.read(name)), encoding="cp932", dtype=str) for name in names)


def _accounts(scratch: Path) -> str:
    rows = []
    for folder in FOLDERS:
        files = sorted(path for path in (DATA / folder).iterdir() if path.name != "spellings.tsv")
        # Largest first, so that a later file's overlap with it shows as duplicates.
        files = files if folder == "land" else sorted(files, key=lambda path: -path.stat().st_size)
        with measure() as cost:
            accounts = load(Home(scratch / folder), files, quiet=True)
        total = Account(folder)
        for account in accounts:
            total = total.joined(account)
        counts = {"Files": len(files), "Rows read": total.rows_read, "Kept": total.rows_kept}
        counts |= {"Duplicates": total.duplicates, "Set aside": total.rejects.total()}
        worst = max(account.rejects["unreadable"] / account.rows_read for account in accounts)
        figures = {"Unreadable, worst file": f"{worst:.2%}", "CPU s": f"{cost.cpu_s:.0f}"}
        rows.append({"Kind": folder} | {name: f"{count:,}" for name, count in counts.items()} | figures)
    return table(rows)


def _speed(scratch: Path) -> str:
    costs = {}
    with measure() as cost:
        (account,) = load(Home(scratch / "once"), [SALES], quiet=True)
    costs["`chome load`, the zip"] = account.rows_read, cost
    with measure() as cost, closing(sqlite3.connect(scratch / "plain.sqlite")) as database:
        sales = _sales()
        sales.to_sql("sales", database, index=False)
    costs["pandas `read_csv` and `to_sql`, which parse and check nothing"] = len(sales), cost

    tenfold, prices = scratch / "tenfold.csv", sales[PRICE].astype("int64")
    for copy in range(10):
        distinct = sales.assign(**{PRICE: prices + copy})
        distinct.to_csv(tenfold, mode="a", header=not copy, index=False, encoding="cp932")
    del sales, distinct
    with measure() as cost:
        (account,) = load(Home(scratch / "tenfold"), [tenfold], quiet=True)
    costs["`chome load`, ten copies with altered prices in one CSV"] = account.rows_read, cost
    return table(
        [
            {"Sales": name, "Rows": f"{rows:,}", "CPU s": f"{cost.cpu_s:.1f}", "Wall s": f"{cost.wall_s:.1f}"}
            | {"CPU µs a row": f"{cost.cpu_s / rows * 1e6:.0f}", "Peak MB": f"{cost.peak_mb:,.0f}"}
            for name, (rows, cost) in costs.items()
        ]
    )


def run() -> str:
    with tempfile.TemporaryDirectory() as scratch:
        speed = _speed(Path(scratch))
        return f"{_accounts(Path(scratch))}\n\n{speed}"
