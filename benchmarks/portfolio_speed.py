"""`chome portfolio` from a CP932 file to its three files, beside plain indexation of the same tape in pandas.

The loans are simulated: each is on a real Tokyo sale, with a made-up block number, size decimals and balance.
"""

import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._harness import measure, table
from benchmarks._markets import SALES, STATIONS, WARDS, run_chome
from chome import read_table
from chome.home import Home
from chome.release_catalogue import current_releases

COUNTS = (100_000, 1_000_000)
DAY = "2024-03-31"
INDEXES = ("--index", "13-house-transaction", "--index", "13-condo-transaction")


def write_tape(home: Home, count: int, path: Path) -> None:
    rng, areas, sales = np.random.default_rng(0), home.store.areas(), home.store.observations(kind="transaction")
    towns = (areas["municipality"] + areas["town_name"]).groupby(areas["town_code"]).first()
    is_home = sales["property_type"].isin(["house", "condo"]) & sales["use"].isin(["dwelling", np.nan])
    sales = sales[is_home & sales["area_code"].isin(towns.index)].sample(count, replace=True, random_state=0)
    sales, is_flat = sales.reset_index(drop=True), sales["property_type"].to_numpy() == "condo"
    numbers = [f"{chome}-{block}-{lot}" for chome, block, lot in rng.integers(1, [3, 30, 30], (count, 3))]
    land, floor = (sales[name] + rng.random(count).round(2) for name in ("land_m2", "floor_m2"))
    columns = {
        "貸出番号": [f"{number:08}" for number in range(count)],
        "支店": rng.integers(100, 150, count),
        "物件所在地": "東京都" + sales["area_code"].map(towns) + numbers,
        "物件種別": np.where(is_flat, "マンション", "戸建"),
        **{"土地面積（㎡）": land, "延床面積（㎡）": floor.mask(is_flat), "専有面積（㎡）": floor.where(is_flat)},
        "建築年": sales["built_year"].astype("Int64"),
        "購入価格（千円）": (sales["price_yen"] // 1000).astype(int),
        "実行日": sales["date"].dt.strftime("%Y/%m/%d"),
        "現在残高（千円）": (sales["price_yen"] / 1000 * rng.uniform(0.5, 1, count)).astype(int),
    }
    pd.DataFrame(columns).to_csv(path, index=False, encoding="cp932", errors="replace", float_format="%.2f")


def indexed(home: Home, tape: Path, out: Path) -> None:
    """By the ward's index to its last period. It gives no attributes, ageing, interval or report."""
    loans, wards = pd.read_csv(tape, encoding="cp932"), []
    for kind, release in zip(("マンション", "戸建"), current_releases(home).values(), strict=True):
        rows = read_table(release).query("level == 'municipality'")
        wards.append(rows.assign(kind=kind, growth=rows.groupby("name")["index"].transform("last") / rows["index"]))
    keys = [loans["物件種別"], loans["物件所在地"].str.extract("都(.+?区)")[0]]
    keys.append(pd.to_datetime(loans["実行日"]).dt.to_period("Q").astype(str))
    growth = pd.concat(wards).set_index(["kind", "name", "period"])["growth"].reindex(pd.MultiIndex.from_arrays(keys))
    loans.assign(value_yen=1000 * loans["購入価格（千円）"] * growth.to_numpy()).to_csv(out, index=False)


def run() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        path, tape = Path(os.environ.get("CHOME_BENCHMARK_HOMES", scratch)) / "lender", Path(scratch) / "tape.csv"
        if len(current_releases(Home(path))) < 2:
            assert run_chome(path, "load", WARDS, STATIONS, SALES) and run_chome(path, "run", *INDEXES)
        for count in COUNTS:
            write_tape(Home(path), count, tape)
            with measure() as before:
                pass
            with measure() as ours:
                assert run_chome(path, "portfolio", tape, "--date", DAY, "--out", Path(scratch) / "out", "--by", "支店")
            with measure() as peer:
                indexed(Home(path), tape, Path(scratch) / "indexed.csv")
            rows.append(
                {
                    "Loans": f"{count:,}",
                    "`chome portfolio`": f"{ours.wall_s:.0f} s",
                    "CPU": f"{ours.cpu_s:.0f} s",
                    "Peak memory": f"{(ours.peak_mb - before.peak_mb) / 1024:.2f} GB",
                    "Plain indexation in pandas": f"{peer.wall_s:.1f} s",
                }
            )
    return table(rows)
