"""The fictional city's houses for sale, month by month, drawn from an index that is known.

    log price = level[area] + path[area, month] + size, age and access effects + Student-t noise

The path is a smooth surface, not a draw from the estimator's own prior, so recovering it is a fair test.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from chome.demo.city import CENTRE, City

LAST_MONTH = pd.Period("2025-12")
NOISE_SD = 0.07
LONGEST_WALK_MIN = 24
_LAYOUTS = np.array(["2LDK", "3DK", "3LDK", "4LDK", "4LDK+S", "5LDK"])


@dataclass(frozen=True)
class Market:
    """`sightings` has a row for each advert on each of `days`, with its true `home`.

    `truth` is the true index, area code by month.
    """

    days: pd.DatetimeIndex
    sightings: pd.DataFrame
    truth: pd.DataFrame


def simulate_market(city: City, rng: np.random.Generator, months: int = 36, homes_per_month: int = 130) -> Market:
    periods = pd.period_range(end=LAST_MONTH, periods=months)
    days = periods.to_timestamp() + pd.Timedelta(days=14)
    places = city.areas[["x", "y"]].to_numpy()
    path = log_path(places, (np.arange(months) - months + 36) / 12)
    homes = _draw_homes(city, rng, periods, homes_per_month)
    log_price = np.log(36e6) + log_level(places)[homes["area"]] + path[homes["area"], homes["month"]] + homes["effect"]
    homes["price_yen"] = np.exp(log_price + NOISE_SD * rng.standard_t(5, len(homes)))

    sightings = _advertise(homes, rng, months)
    index = np.exp(path) / np.exp(path[:, :12]).mean(axis=1, keepdims=True) * 100
    truth = pd.DataFrame(index, city.areas["KEY_CODE"].rename("area_code"), periods.astype(str))
    return Market(days, sightings.assign(date=days[sightings["seen"]]), truth)


def _near(places: np.ndarray, spot: tuple[float, float] | np.ndarray, range_km: float) -> np.ndarray:
    return np.exp(-0.5 * (cdist(places, [spot])[:, 0] / range_km) ** 2)


def log_level(places: np.ndarray) -> np.ndarray:
    """Dear downtown and on one hillside, cheap by the western docks."""
    dear = 0.6 * _near(places, CENTRE, 2.0) + 0.35 * _near(places, (1.6, 2.4), 1.0)
    return dear - 0.2 * _near(places, (-4, -2), 1.5) - 0.3


def log_path(places: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Place by time. The centre pulls ahead, the far hills and the cape slip, and the west bank takes off late."""
    market = 0.025 * years + 0.015 * np.sin(2.4 * years)
    drift = (
        0.06 * _near(places, CENTRE, 1.8) - 0.06 * _near(places, (-3, 3.2), 1.9) - 0.05 * _near(places, (4, -3.5), 1.6)
    )
    late = np.logaddexp(0, 4 * (years - 1.5)) / 4
    return market + np.outer(drift, years) + np.outer(0.07 * _near(places, (-2.8, -1.0), 1.3), late)


def _draw_homes(city: City, rng: np.random.Generator, periods: pd.PeriodIndex, per_month: int) -> pd.DataFrame:
    # The first crawl finds a whole stock, not one month's new listings.
    month = np.repeat(np.arange(len(periods)), [2 * per_month] + [per_month] * (len(periods) - 1))
    count, households = len(month), city.areas["SETAI"].to_numpy()
    area = rng.choice(len(households), count, p=households / households.sum())
    spots = city.areas[["x", "y"]].to_numpy()[area] + rng.normal(0, 0.15, (count, 2))
    to_station = cdist(spots, city.stations[["x", "y"]])
    nearest = city.stations.iloc[to_station.argmin(axis=1)]
    walk_min = np.ceil(to_station.min(axis=1) * 1200 / 80)
    by_bus = walk_min > LONGEST_WALK_MIN
    land_m2 = rng.lognormal(4.7 + 0.07 * np.hypot(*(spots - CENTRE).T), 0.28)
    floor_m2 = 98 * (land_m2 / 135) ** 0.35 * rng.lognormal(0, 0.16, count)
    age_months = rng.integers(18, 50 * 12, count)
    built = periods[month] - age_months
    effect = 0.45 * np.log(floor_m2 / 100) + 0.4 * np.log(land_m2 / 130) + 0.9 * np.exp(-age_months / 300) - 0.4
    columns = {
        "home": np.arange(count),
        "month": month,
        "area": area,
        "address": city.areas["address"].to_numpy()[area],
        "line": nearest["line"].to_numpy(),
        "station": nearest["station"].to_numpy(),
        "walk_min": np.where(by_bus, np.nan, walk_min),
        "bus_min": np.where(by_bus, np.ceil(walk_min / 3.5), np.nan),
        "land_m2": land_m2.round(2),
        "floor_m2": floor_m2.round(2),
        "layout": _LAYOUTS[np.digitize(floor_m2 + rng.normal(0, 6, count), [70, 80, 100, 118, 130])],
        "built_year": built.year.astype(float),
        "built_month": built.month.astype(float),
        "effect": effect - 0.008 * (np.minimum(walk_min, LONGEST_WALK_MIN) - 10),
    }
    return pd.DataFrame(columns)


def _advertise(homes: pd.DataFrame, rng: np.random.Generator, months: int) -> pd.DataFrame:
    """A home stays listed for some months, and its price may be cut in each. Several agents may list it."""
    stay = np.minimum(rng.geometric(0.36, len(homes)), months - homes["month"])
    # Dearer homes more often keep their age to themselves, so dropping those adverts would bias the index.
    is_dear = homes["price_yen"] > homes["price_yen"].median()
    homes.loc[rng.random(len(homes)) < np.where(is_dear, 0.12, 0.04), ["built_year", "built_month"]] = np.nan
    homes.loc[rng.random(len(homes)) < 0.08, "walk_min"] = np.nan
    listed = homes.loc[homes.index.repeat(stay)].reset_index(drop=True)
    waited = listed.groupby("home").cumcount()
    cuts = ((waited > 0) & (rng.random(len(listed)) < 0.25)).groupby(listed["home"]).cumsum()
    listed = listed.assign(seen=listed["month"] + waited, price_yen=(listed["price_yen"] * 0.96**cuts).round(-5))

    agents = np.minimum(rng.geometric(0.7, len(homes)), 5)
    shown = listed.loc[listed.index.repeat(agents[listed["home"]])]
    agent = shown.groupby(level=0).cumcount()
    # To look fresh, an advert is posted again under a new id in its fourth month.
    serial = 70_000_000 + 10 * shown["home"] + agent + 5 * (shown["seen"] - shown["month"] >= 3)
    shown = shown.assign(source_id=serial.astype(str), walk_min=shown["walk_min"] + agent % 2)
    shown["land_m2"] = shown["land_m2"].mask(agent == 2, shown["land_m2"].round(1))
    return shown.drop(columns="effect").reset_index(drop=True)
