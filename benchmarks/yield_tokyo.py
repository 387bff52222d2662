"""Gross yields of flats in Tokyo's wards, beside published figures. docs/benchmarks/rents.md cites those."""

from benchmarks._harness import DATA, table
from benchmarks._markets import STATIONS, WARDS
from benchmarks._rents import kept, released
from chome import pipeline
from chome.home import Home
from chome.ingest.load import load
from chome.jobs import Job
from chome.release_catalogue import current_releases
from chome.releases.yields import market_yields

SALES = "13-condo-transaction"
PUBLISHED = {
    "13": ("The 23 wards", f"{12 * 70 * 4803 / 103.93e6:.1%} (a)"),
    "13103": ("Minato", "3.0–3.6% (b)"),
    "13113": ("Shibuya", "3.2–3.8% (b)"),
    "13110": ("Meguro", "3.5–4.2% (b)"),
    "13112": ("Setagaya", "3.8–4.5% (b)"),
    "13120": ("Nerima", "4.3–5.0% (b)"),
    "13119": ("Itabashi", "4.5–5.2% (b)"),
    "13123": ("Edogawa", "4.8–5.5% (b)"),
    "13122": ("Katsushika", "5.0–5.8% (b)"),
    "13121": ("Adachi", "5.2–6.0% (b)"),
}


def run() -> str:
    with released() as rents, kept("flats-for-yields") as folder:
        if SALES not in current_releases(Home(folder)):
            (folder / "chome.toml").write_text("[index]\nsince = 2024-01-01\nevaluate = false\ntrees = false\n")
            load(home := Home(folder), [WARDS, STATIONS, DATA / "japan" / "tokyo23_2020_2025.zip"], quiet=True)
            pipeline.geocode(home)
            pipeline.build_and_release(home, Job(SALES))
        (found,) = market_yields([rents, current_releases(Home(folder))[SALES]])
    places = found.table[found.table["level"].isin(["market", "municipality"])].set_index("code")
    rows = [
        {
            "Place": name,
            "Rent, yen": f"{round(row.rent_yen, -3):,.0f}",
            "Price, million yen": f"{row.price_yen / 1e6:.1f}",
            "Yield": f"{row.yield_pct:.1f}%",
            "90% interval": f"{row.yield_lower_pct:.1f}–{row.yield_upper_pct:.1f}%",
            "Published": published,
        }
        for (name, published), row in zip(PUBLISHED.values(), places.loc[list(PUBLISHED)].itertuples(), strict=True)
    ]
    home_is = "{floor_m2:.0f} m², {age_years:.0f} years old and {walk_min:.0f} minutes' walk from a station"
    carried = f" Prices are carried forward from {found.carried_from}." if found.carried_from else ""
    return table(rows) + f"\n\nThe flat is {home_is.format(**found.home)}, in {found.period}.{carried}"
