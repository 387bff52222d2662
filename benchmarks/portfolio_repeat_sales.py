"""Simulated homes that sell twice: the second price, from the first price, from the attributes, and from both.

Government sales are never linked, so this cannot be scored on real ones. The share of a home's unexplained price that
lasts is assumed by `chome portfolio`, so the truth here has other shares as well.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import chome
from benchmarks._harness import table
from chome import pipeline
from chome.demo.city import City, build_city
from chome.demo.market import log_level, log_path
from chome.demo.open_data import write_open_data
from chome.jobs import Job

QUARTERS = pd.period_range("2018Q1", "2025Q4", freq="Q")
SETTINGS = "simulated = true\n[index]\nevaluate = false\n[spillover]\nenabled = false\n"
NOISE_SD, NEW_BUILD_PREMIUM = 0.14, 0.1
LASTING_SHARES = (0.7, 0.4, 0.9)
CHANCES = (0, 0.05, 0.2, 0.5, 0.8, 1)


def homes_in(city: City, count: int, rng: np.random.Generator) -> pd.DataFrame:
    """Each with the quarter of a sale. A fifth are new then."""
    area, quarter = rng.integers(len(city.areas), size=count), rng.integers(len(QUARTERS), size=count)
    age = rng.integers(2, 40, count) * (rng.random(count) > 0.2)
    sizes = {"land_m2": rng.lognormal(4.8, 0.3, count).round(), "floor_m2": rng.lognormal(4.6, 0.2, count).round()}
    place = {"area": area, "address": city.areas["address"].to_numpy()[area], "property_type": "house"}
    return pd.DataFrame({**place, **sizes, "built_year": QUARTERS.year[quarter] - age, "quarter": quarter})


def true_log_price(city: City, homes: pd.DataFrame, quarter: np.ndarray) -> np.ndarray:
    places, age = city.areas[["x", "y"]].to_numpy(), QUARTERS.year[quarter].to_numpy() - homes["built_year"].to_numpy()
    market = log_level(places)[:, None] + log_path(places, np.arange(len(QUARTERS)) / 8)
    size = 0.45 * np.log(homes["floor_m2"] / 100) + 0.4 * np.log(homes["land_m2"] / 130)
    building = 0.9 * np.exp(-age / 25) + NEW_BUILD_PREMIUM * (age <= 1)
    return 17 + market[homes["area"], quarter] + size.to_numpy() + building


def released(folder: Path, n_areas: int, n_sales: int, rng: np.random.Generator) -> tuple[chome.Home, City]:
    city = build_city(rng, n_areas)
    sales = homes_in(city, n_sales, rng)
    log_price = true_log_price(city, sales, sales["quarter"].to_numpy()) + NOISE_SD * rng.standard_t(5, n_sales)
    sales = sales.assign(kind="transaction", date=QUARTERS[sales["quarter"]].end_time.date, price_yen=np.exp(log_price))
    sales.drop(columns=["area", "quarter"]).round().to_csv(folder / "sales.csv", index=False)
    (folder / "chome.toml").write_text(SETTINGS)
    chome.load(home := chome.Home(folder), [write_open_data(folder, city, rng)[0], folder / "sales.csv"])
    pipeline.geocode(home)
    pipeline.build_and_release(home, Job("99-house-transaction"))
    return home, city


def resold(home: chome.Home, city: City, count: int, lasting: float, rng: np.random.Generator) -> pd.DataFrame:
    """The valued loans, each with the price that its home fetches in the last quarter."""
    homes = homes_in(city, count, rng).query(f"quarter < {len(QUARTERS) - 4}").reset_index(drop=True)
    own, first, second = rng.standard_normal((3, len(homes)))
    scale, bought = NOISE_SD / np.sqrt(rng.chisquare(5, len(homes)) / 5), homes["quarter"].to_numpy()
    paid, sold = (
        np.exp(true_log_price(city, homes, quarter) + scale * (np.sqrt(lasting) * own + np.sqrt(1 - lasting) * luck))
        for quarter, luck in ((bought, first), (np.full(len(homes), len(QUARTERS) - 1), second))
    )
    loan = {"paid_yen": paid.round(), "balance_yen": (paid * rng.uniform(0.5, 1.2, len(homes))).round()}
    tape = homes.drop(columns=["area", "quarter"]).assign(**loan, paid_date=QUARTERS[bought].end_time.date)
    loans = chome.portfolio(home, tape, QUARTERS[-1].end_time).loans
    index = chome.read_table(chome.find_release(home)).set_index(["place", "period"])["index"]
    places = "area:" + loans["area_code"]
    then, now = (
        index.reindex(zip(places, at.astype(str), strict=False))
        for at in (QUARTERS[bought], QUARTERS[[-1] * len(homes)])
    )
    return loans.assign(sold_yen=sold, plain_yen=paid * now.to_numpy() / then.to_numpy())


def errors(loans: pd.DataFrame) -> dict[str, float]:
    """Median absolute errors."""
    names = {
        "Indexation": "plain_yen",
        "Indexation with ageing": "by_indexation_yen",
        "Attributes": "by_attributes_yen",
        "Both": "value_yen",
    }
    return {
        name: (loans[column].astype(float) / loans["sold_yen"] - 1).abs().median() for name, column in names.items()
    }


def calibration(loans: pd.DataFrame) -> pd.DataFrame:
    """By band of the stated chance of being under water: its mean, and the share that were."""
    found = pd.DataFrame({"stated": loans["prob_under_water"], "real": loans["sold_yen"] < loans["balance_yen"]})
    return found.groupby(pd.cut(found["stated"], CHANCES, include_lowest=True)).mean()


def run() -> str:
    rng, rows = np.random.default_rng(0), []
    with tempfile.TemporaryDirectory() as folder:
        home, city = released(Path(folder), 120, 8000, rng)
        for lasting in LASTING_SHARES:
            loans = resold(home, city, 20_000, lasting, rng)
            holds = loans["sold_yen"].between(loans["lower_yen"], loans["upper_yen"]).mean()
            bands = "; ".join(f"{one.stated:.0%} → {one.real:.0%}" for one in calibration(loans).itertuples())
            rows.append(
                {"True lasting share": lasting, **{name: f"{error:.1%}" for name, error in errors(loans).items()}}
                | {"90% intervals hold": f"{holds:.1%}", "Chance of being under water → share that were": bands}
            )
    return table(rows)
