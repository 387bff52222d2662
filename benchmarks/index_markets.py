"""`chome run` on real markets, from loaded files to a published site, with default settings."""

import tempfile
from pathlib import Path

from benchmarks._harness import DATA, measure, table
from benchmarks._markets import APPRAISALS, FUKUOKA, SALES, STATIONS, WARDS, prefecture, run_chome
from chome.home import Home
from chome.index.outputs import DIAGNOSTICS
from chome.release_catalogue import find_release

OSAKA = [DATA / "japan" / "areas_voronoi" / "27.zip", DATA / "more" / "context" / "L01-2025_27.csv.gz", STATIONS]
MARKETS = {
    "Osaka's appraisals": ("27-land-appraisal", OSAKA),
    "Tokyo's flats": ("13-condo-transaction", [WARDS, SALES, APPRAISALS, STATIONS]),
    "Fukuoka's flats, asking": ("40-condo-asking", FUKUOKA),
    "Tottori's flats, all years": ("31-condo-transaction", [*prefecture("31"), STATIONS]),
}


def line(market: str, home: Path) -> dict[str, str]:
    index, files = MARKETS[market]
    run_chome(home, "load", *files)
    with measure() as cost:
        released = run_chome(home, "run", "--index", index)
    figures = {"Minutes": f"{cost.wall_s / 60:.1f}", "GB": f"{cost.peak_mb / 1024:.1f}"}
    if not released:
        return {"Market": market, "Prices": "", "Periods": "", "Draws": "not released", "Fit, s": "", **figures}
    release = find_release(Home(home), index)
    facts = dict(DIAGNOSTICS.read(release.path))
    return {
        "Market": market,
        "Prices": f"{facts['n_prices']:,}",
        "Periods": f"{len(release.manifest['periods'])}",
        "Draws": "; ".join(
            [f"2 × {facts['draws']:,}", *(one for one in facts["fallbacks"] if not one.startswith("step_rho"))]
        ),
        "Fit, s": f"{facts['seconds']:.0f}",
        **figures,
    }


def run() -> str:
    lines = []
    for market in MARKETS:
        with tempfile.TemporaryDirectory() as folder:
            lines.append(line(market, Path(folder)))
            print(lines[-1], flush=True)
    return table(lines)
