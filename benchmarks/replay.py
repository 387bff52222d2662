"""False alarms: real prices released period by period through the pipeline and its check, and simulated local booms.

The fits are lighter than the default, and no site is built. With `CHOME_REPLAY_HOMES` set to a folder, the homes and
each step's result are kept there, and a second run carries on from them.
"""

import os
import tempfile
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pandas as pd

from benchmarks._harness import table
from benchmarks._markets import FUKUOKA, SALES, WARDS
from chome import pipeline
from chome.demo.city import build_city
from chome.demo.market import simulate_market
from chome.demo.open_data import write_open_data
from chome.errors import HeldBack
from chome.files import read_json, write_json
from chome.home import Home
from chome.index.outputs import DIAGNOSTICS, INDEX, SUMMARY
from chome.ingest.load import load
from chome.jobs import Job
from chome.release_catalogue import list_releases, release_before
from chome.screening.outputs import SCREENED, SCREENING
from chome.settings.models import ImputedAttribute
from crawlers.records import RECORD_COLUMNS

_PLAIN_PRIORS = "\n".join(f'{name} = "sample"' for name in get_args(ImputedAttribute))
SETTINGS = f"""[index]
varying = []
evaluate = false
trees = false
[imputation]
draws = 2
[imputation.priors]
{_PLAIN_PRIORS}
[spillover]
enabled = false
"""
SIMULATED = "99-house-asking"
BEFORE_THE_RISE = pd.Period("2024-10")
RISES = {
    "20% over a year": (1.2, 12, 14, 0),
    "50% at once": (1.5, 1, 4, 0),
    "20% over a year, in a second city": (1.2, 12, 14, 3),
    "20% over a year, in a third city": (1.2, 12, 14, 4),
}
"""Each one's factor, the months that it takes, the months for which it is followed, and its city's seed."""


def _ends(first: str, last: str, frequency: str) -> list[date]:
    return list(pd.period_range(first, last, freq=frequency).end_time.date)


def _home(folder: Path, files: Callable[[Path], Sequence[Path]]) -> Home:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "chome.toml").write_text(SETTINGS)
    if (home := Home(folder)).store.loads().empty:
        load(home, files(folder))
    pipeline.geocode(home)
    return home


def _step(home: Home, job: Job) -> dict[str, Any]:
    if not (kept := home.path / "replay" / f"{job.index}-{job.as_of}.json").exists():
        try:
            pipeline.build_and_release(home, job)
            held_back = None
        except HeldBack as error:
            held_back = str(error)
        prices, report = SCREENED.read(home.work_folder(job)), SCREENING.read(home.work_folder(job))
        waiting = prices["digest"][prices["batch"] != ""].tolist()
        write_json(kept, {"held_back": held_back, "n_prices": len(prices), "digests": waiting, **report})
    return read_json(kept)


def replay(home: Home, index: str, days: Sequence[date]) -> list[dict[str, Any]]:
    """The first day's release has none before it, and so is not screened."""
    return [_step(home, Job(index, day)) for day in days]


def summary(name: str, steps: list[dict[str, Any]]) -> dict[str, object]:
    new, waited = steps[-1]["n_prices"] - steps[0]["n_prices"], {one for step in steps for one in step["digests"]}
    record = pd.DataFrame([step["forecast"] for step in steps if step["forecast"]])
    inside = np.average(record["coverage_pct"], weights=record["n_prices"])
    return {
        "Prices": name,
        "Releases": len(steps),
        "Held back": sum(step["held_back"] is not None for step in steps),
        "New prices": f"{new:,}",
        "Ever waited": f"{len(waited):,} ({len(waited) / new:.2%})",
        "Other notices": len({notice["id"] for step in steps for notice in step["notices"]}),
        "Inside the previous release's 90% interval": f"{inside:.1f}%",
    }


def _rise(folder: Path, name: str, factor: float, months: int, followed: int, seed: int) -> dict[str, object]:
    """In the demo's city, in the town with most listings."""
    rng = np.random.default_rng(seed)
    city = build_city(rng, 120)
    market = simulate_market(city, rng, 36, 100)
    rows, towns = market.sightings, city.areas["KEY_CODE"].str[:8]
    town = rows["area"].map(towns).mode()[0]
    listed = rows.groupby("home")["date"].transform("min").dt.to_period("M").astype("int64")
    share = ((listed - BEFORE_THE_RISE.ordinal) / months).clip(0, 1) * (rows["area"].map(towns) == town)
    rows = rows.assign(price_yen=(rows["price_yen"] * factor**share).round(-4), source="portal", 種別="中古一戸建て")

    def files(folder: Path) -> list[Path]:
        rows.filter([*RECORD_COLUMNS, "種別"]).to_csv(folder / "listings.csv", index=False)
        return [write_open_data(folder, city, rng)[0], folder / "listings.csv"]

    home, days = _home(folder, files), _ends(str(BEFORE_THE_RISE), str(BEFORE_THE_RISE + followed), "M")
    steps = replay(home, SIMULATED, days)
    waits = pd.Series([one for step in steps for one in step["digests"]]).value_counts()

    def published(month: int) -> str:
        """By that month's release: the town's rise beyond what it would have had, against the median area's."""
        release, ends = release_before(home, SIMULATED, days[month]), [str(BEFORE_THE_RISE + at) for at in (0, month)]
        assert release
        index = INDEX.read(release.path).query("level == 'area'").pivot(index="code", columns="period", values="index")
        beyond = np.log(index[ends] / market.truth[ends]).diff(axis=1).iloc[:, 1].dropna()
        is_there = beyond.index.str.startswith(town)
        rise = np.expm1(beyond[is_there].mean() - beyond[~is_there].median())
        return f"{month}: {rise:.0%} of {factor ** min(month / months, 1) - 1:.0%}"

    broken = {code for one in list_releases(home) for code in DIAGNOSTICS.read(one.path).get("breaks", ())}
    misfits = [SUMMARY.read(one.path).query("misfit")["code"].str.startswith(town) for one in list_releases(home)]
    marked = [month for month, codes in enumerate(misfits) if codes.any()]
    return {
        "Simulated rise in one town": name,
        "Its new listings a month": f"{rows['home'][share > 0].nunique() / (36 - 22):.0f}",
        "Held back": sum(step["held_back"] is not None for step in steps),
        "Most months that a price waited": waits.max() if len(waits) else 0,
        "Waiting at the end": len(steps[-1]["digests"]),
        "Rise published in month": "; ".join(map(published, range(followed, 0, -2 if months > 1 else -1)[::-1])),
        "Marked as a misfit in months": ", ".join(map(str, marked)) or "None",
        "Other areas marked or broken": sum((~codes).sum() for codes in misfits)
        + sum(not code.startswith(town) for code in broken),
    }


def tokyo(root: Path) -> dict[str, object]:
    home = _home(root / "tokyo", lambda _: [WARDS, SALES])
    steps = replay(home, "13-house-transaction", _ends("2020Q1", "2023Q1", "Q"))
    return summary("House sales in Tokyo's wards, 2020Q1 to 2023Q1", steps)


def fukuoka(root: Path) -> dict[str, object]:
    home = _home(root / "fukuoka", lambda _: FUKUOKA[:2])
    steps = replay(home, "40-condo-asking", _ends("2025-04", "2026-02", "M"))
    return summary("Flats listed in Fukuoka, 2025-04 to 2026-02", steps)


def rises(root: Path) -> list[dict[str, object]]:
    return [_rise(root / f"rise-{number}", name, *RISES[name]) for number, name in enumerate(RISES)]


def run() -> str:
    with tempfile.TemporaryDirectory() as temporary:
        root = Path(os.environ.get("CHOME_REPLAY_HOMES", temporary))
        return f"{table([tokyo(root), fukuoka(root)])}\n\n{table(rises(root))}"
