"""What a home holds and what needs attention."""

from typing import Any

import pandas as pd

from chome.files import read_json
from chome.home import Home
from chome.index.outputs import DIAGNOSTICS
from chome.ingest.geocode import geocode
from chome.jobs import Job, today
from chome.pipeline.check import VERDICT
from chome.releases.checks import MAX_AGE_DAYS
from chome.releases.publish import site_is_current
from chome.shelf import Release, current_releases

SHOWN_OF_A_FIT = ("converged", "failures", "n_prices", "index_rhat_p99", "index_ess_median", "seconds")


def survey(home: Home) -> dict[str, Any]:
    """Plain values only, ready for JSON."""
    geocode(home)
    tally = home.store.tally()
    loads = home.store.loads()
    releases = current_releases(home)
    built = (home.site / "index.html").exists()
    return {
        "home": str(home.path),
        "store": home.store.location,
        "markets": [
            {"code": market.prefecture_code, "name": _or_none(market.prefecture), "areas": int(market.areas)}
            for market in home.store.markets().itertuples()
        ],
        "loads": {
            "files": len(loads),
            **{name: int(loads[name].sum()) for name in ("rows_read", "rows_kept", "duplicates", "rejects")},
            "last_loaded_at": f"{loads['loaded_at'].max():%Y-%m-%dT%H:%M:%SZ}" if len(loads) else None,
        },
        "prices": [
            _prices(home, kind, sort, rows)
            for (kind, sort), rows in tally.groupby(["kind", "property_type"], dropna=False)
        ],
        "crawls": [_crawls(source, crawls) for source, crawls in home.store.crawls().groupby("source")],
        "releases": [_release(release, tally) for release in releases.values()],
        "held_back": _held_back(home, releases),
        "site": {"path": str(home.site) if built else None, "up_to_date": site_is_current(home)},
    }


def _or_none(value: Any) -> Any:
    return None if pd.isna(value) else value


def _prices(home: Home, kind: str, property_type: str, tally: pd.DataFrame) -> dict[str, Any]:
    by_resolution = {name: int(rows) for name, rows in tally.groupby("resolution")["rows"].sum().items()}
    rows, last_date = sum(by_resolution.values()), tally["last_date"].max()
    age_days, limit = (today() - last_date).days, home.settings.check.max_age_days
    return {
        "kind": kind,
        "property_type": _or_none(property_type),
        "rows": rows,
        "first_date": str(tally["first_date"].min()),
        "last_date": str(last_date),
        "age_days": age_days,
        "stale": age_days > (MAX_AGE_DAYS[kind] if limit is None else limit),
        "geocoded_share": round((by_resolution.get("area", 0) + by_resolution.get("town", 0)) / rows, 4),
        "resolutions": by_resolution,
    }


def _crawls(source: str, crawls: pd.DataFrame) -> dict[str, Any]:
    last, complete = crawls.iloc[-1], crawls[crawls["complete"]]
    return {
        "source": source,
        "date": f"{last['date']:%Y-%m-%d}",
        "complete": bool(last["complete"]),
        "cause": _or_none(last["cause"]),
        "listings": int(last["listings"]),
        "last_complete_date": f"{complete['date'].max():%Y-%m-%d}" if len(complete) else None,
    }


def _release(release: Release, tally: pd.DataFrame) -> dict[str, Any]:
    manifest, diagnostics = release.manifest, DIAGNOSTICS.read(release.path)
    job = Job(release.index)
    dates = tally.loc[
        (tally["prefecture_code"] == manifest["market_code"])
        & (tally["property_type"] == manifest["property_type"])
        & tally["kind"].isin([*job.kinds, *["asking"] * job.is_combined])
        & tally["resolution"].isin(["area", "town"]),
        "last_date",
    ]
    return {
        "index": release.index,
        "release": release.id,
        "as_of": manifest["as_of"],
        "last_period": manifest["periods"][-1],
        "newer_prices_loaded": any(str(day) > manifest["last_price_date"] for day in dates),
        "overridden": manifest.get("overridden", []),
        "diagnostics": {name: diagnostics.get(name) for name in SHOWN_OF_A_FIT},
    }


def _held_back(home: Home, releases: dict[str, Release]) -> list[dict[str, Any]]:
    """The check's refusals that no release has overtaken, by being both made later and as of the same day or later."""
    verdicts = [read_json(path) for path in sorted(home.work.glob(f"*/*/{VERDICT}"))]

    def overtaken(verdict: dict[str, Any]) -> bool:
        current = releases.get(verdict["index"])
        return current is not None and (
            current.manifest["as_of"] >= verdict["as_of"] and current.manifest["created_at"] > verdict["checked_at"]
        )

    return [verdict for verdict in verdicts if verdict.pop("held_back") and not overtaken(verdict)]


def as_text(status: dict[str, Any]) -> str:
    loads, site = status["loads"], status["site"]
    sections = {
        "Home": [status["home"], f"Store: {status['store']}"],
        "Markets": [
            f"{market['code']} {market['name'] or ''}: {market['areas']:,} areas" for market in status["markets"]
        ],
        "Loads": [
            f"{loads['files']:,} files: {loads['rows_kept']:,} rows kept, {loads['duplicates']:,} duplicates, "
            f"{loads['rejects']:,} rejects"
        ],
        "Prices": [
            f"{row['property_type']} {row['kind']}: {row['rows']:,} from {row['first_date']} to {row['last_date']} "
            f"({row['age_days']:,} days ago{', STALE' * row['stale']}), {row['geocoded_share']:.1%} geocoded"
            for row in status["prices"]
        ],
        "Crawls": [
            f"{row['source']}: {row['listings']:,} listings on {row['date']}"
            + ("" if row["complete"] else f", INCOMPLETE: {row['cause']}")
            for row in status["crawls"]
        ],
        "Releases": [line for row in status["releases"] for line in _release_lines(row)],
        "Held back": [
            line
            for row in status["held_back"]
            for line in (
                f"{row['index']} as of {row['as_of']}",
                *(f"  {reason}" for reason in row["reasons"]),
                f"  To override: {row['override']}",
            )
        ],
        "Site": [f"{site['path']} ({'up to date' if site['up_to_date'] else 'STALE'})"] if site["path"] else [],
    }
    return "\n".join(
        f"{title}\n" + "\n".join(f"  {line}" for line in lines or ["none"]) for title, lines in sections.items()
    )


def _release_lines(row: dict[str, Any]) -> list[str]:
    fit = row["diagnostics"]
    figures = {"R-hat": (fit["index_rhat_p99"], ".3f"), "effective draws": (fit["index_ess_median"], ",.0f")}
    return [
        f"{row['index']}: {row['release']}, to {row['last_period']}"
        + (", STALE: newer prices are loaded" if row["newer_prices_loaded"] else ""),
        f"  {'converged' if fit['converged'] else 'NOT CONVERGED'}, {fit['n_prices']:,} prices"
        + "".join(f", {name} {value:{shape}}" for name, (value, shape) in figures.items() if value is not None),
        *(f"  {failure}" for failure in fit["failures"] or []),
        *(f"  released by override: {reason}" for reason in row["overridden"]),
    ]
