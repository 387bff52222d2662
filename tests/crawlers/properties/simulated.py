"""Adverts with known homes behind them, as agents write them: with slips, gaps, lags and fresh ids."""

import numpy as np
import pandas as pd

from crawlers.records import conform

WEEKS = 52
ENDINGS = {-20: 0.46, 0: 0.21, -10: 0.1, -50: 0.07, -1: 0.06, -2: 0.04, -70: 0.06}


def _homes(rng, count, crowded):
    """Used houses, flats in blocks with a few floor plans, and new houses in rows of near twins."""
    homes = []
    while len(homes) < count:
        kind = rng.choice(["used", "block", "row"], p=[0.7, 0.18, 0.12])
        town = rng.integers(count // 40 + 1)
        place = {
            "town": f"架空市{chr(0x4E00 + 7 * (town % 2900))}{chr(0x5000 + town // 2900)}町",
            "chome": rng.integers(1, 5),
        }
        built = {"built_year": rng.integers(1970, 2022), "built_month": rng.integers(1, 13)}
        unit_yen, start = rng.lognormal(13, 0.35), rng.integers(-8, WEEKS)
        floor, land = rng.normal(98, 14), rng.lognormal(4.8, 0.3)
        plans = rng.uniform(45, 90, 3 if crowded else 8)
        for _ in range({"used": 1, "block": rng.integers(2, 9), "row": rng.integers(2, 5)}[kind]):
            home = place | built | {"property_type": "house", "new_build": kind == "row", "start": start}
            if kind == "block":
                home |= {"property_type": "condo", "floor_m2": rng.choice(plans), "storey": rng.integers(1, 15)}
                home["start"] = rng.integers(-8, WEEKS)
            else:
                home |= {"floor_m2": floor + rng.choice([0, 0, 0.83, 1.66]), "land_m2": land + rng.uniform(0, 3)}
                home |= {"built_year": 2025} if kind == "row" else {}
            ending = -20 if crowded or kind == "row" else rng.choice(list(ENDINGS), p=list(ENDINGS.values()))
            spread = 0.02 if kind == "row" else 0.1
            homes.append(
                home | {"man_yen": round(unit_yen * home["floor_m2"] * rng.lognormal(0, spread) / 1e4, -2) + ending}
            )
    return homes


def simulate(seed, count, crowded=False):
    """Weekly sightings on two portals, with the true `home` of each.

    As among Fukuoka's flats, a floor plan has about 1.3 homes for sale in a year, and prices end in 80, 90, 99 and so
    on. In a `crowded` market it has 1.9 and every price ends in 80, so many different flats look exactly alike.
    """
    rng = np.random.default_rng(seed)
    adverts, seen = [], []
    for number, home in enumerate(_homes(rng, count, crowded)):
        stay = rng.geometric(1 / 16)
        prices = home["man_yen"] - round(0.04 * home["man_yen"], -1) * (rng.random(stay) < 0.05).cumsum().clip(max=5)
        for agent in range(rng.geometric(0.5)):
            advert = _as_advertised(home, rng) | {"home": number}
            first, lag = rng.integers(stay) // 2 if agent else 0, rng.choice([0, 0, 1, 2])
            renewed_at = rng.integers(first, stay) if rng.random() < 0.3 else stay
            slip = 10 if rng.random() < 0.003 else 1
            for weeks in (range(first, renewed_at + 1), range(renewed_at + 1 + rng.integers(3), stay)):
                shown = [week for week in weeks if week < stay and 0 <= home["start"] + week < WEEKS]
                seen += [
                    (len(adverts), home["start"] + week, slip * 1e4 * prices[max(week - lag, 0)]) for week in shown
                ]
                adverts.append(advert | {"source_id": str(len(adverts))})
    seen = pd.DataFrame(seen, columns=["advert", "week", "price_yen"])
    rows = seen.join(pd.DataFrame(adverts), on="advert")
    rows = rows.assign(date=pd.Timestamp("2025-01-06") + pd.to_timedelta(7 * rows["week"], "D"), kind="asking")
    return conform(rows).assign(area_code=None, resolution="none", home=rows["home"])


def _as_advertised(home, rng):
    advert = {
        name: home.get(name, np.nan) for name in ("property_type", "new_build", "built_year", "built_month", "storey")
    }
    advert["source"] = rng.choice(["first-portal", "second-portal"])
    spellings = [f"{home['chome']}", f"{'一二三四'[home['chome'] - 1]}丁目", f"{home['chome']}丁目", ""]
    advert["address"] = rng.choice(["", "架空県"]) + home["town"] + rng.choice(spellings, p=[0.5, 0.2, 0.25, 0.05])
    for size in ("floor_m2", "land_m2"):
        advert[size] = round(home.get(size, np.nan), rng.choice([2, 1, 0], p=[0.93, 0.05, 0.02]))
    if not home["new_build"] and rng.random() < 0.02:
        advert["land_m2"] = round(advert["land_m2"] * rng.uniform(0.95, 1.05), 2)
    for name, share in {"built_month": 0.1, "storey": 0.6, "land_m2": 0.01, "built_year": 0.02}.items():
        advert[name] = np.nan if rng.random() < share else advert[name]
    return advert


def precision_and_recall(sightings, found):
    """Over pairs of listings: the share of merged pairs that are one home, and of one home's pairs that are merged."""
    listings = sightings.assign(found=found).drop_duplicates("source_id")

    def pairs(*by):
        sizes = listings.groupby(list(by)).size()
        return (sizes * (sizes - 1) / 2).sum()

    return pairs("home", "found") / pairs("found"), pairs("home", "found") / pairs("home")
