"""What a workspace holds and what needs attention."""

from typing import Any

import pandas as pd

from chome.errors import Damaged
from chome.home import Home
from chome.index.outputs import DIAGNOSTICS, INDEX, MODEL
from chome.jobs import Job, today
from chome.market.placed import geocode
from chome.pipeline.check import read_verdicts
from chome.pipeline.notices import newest_screenings, waiting_batches
from chome.release_catalogue import Release, list_releases, released_indexes
from chome.releases.checks import MAX_AGE_DAYS
from chome.releases.publish import site_is_current

SHOWN_OF_A_FIT = ("converged", "failures", "n_prices", "index_rhat_p99", "index_ess_median", "seconds")


def survey(workspace: Home) -> dict[str, Any]:
    """Plain values only, ready for JSON."""
    geocode(workspace)
    tally = workspace.store.tally(today())
    loads = workspace.store.loads()
    releases, damage = _sound_releases(workspace)
    verdicts, unreadable = read_verdicts(workspace)
    built = (workspace.site / "index.html").exists()
    return {
        "home": str(workspace.path),
        "store": workspace.store.location,
        "markets": [
            {"code": market.prefecture_code, "name": _or_none(market.prefecture), "areas": int(market.areas)}
            for market in workspace.store.markets().itertuples()
        ],
        "loads": {
            "files": len(loads),
            **{name: int(loads[name].sum()) for name in ("rows_read", "rows_kept", "duplicates", "rejects")},
            "last_loaded_at": f"{loads['loaded_at'].max():%Y-%m-%dT%H:%M:%SZ}" if len(loads) else None,
        },
        "prices": [
            _prices(workspace, kind, sort, rows)
            for (kind, sort), rows in tally.groupby(["kind", "property_type"], dropna=False)
        ],
        "crawls": [_crawls(source, crawls) for source, crawls in workspace.store.crawls().groupby("source")],
        "releases": [_release(release, tally) for release in releases.values()],
        "held_back": _held_back(verdicts, releases),
        "waiting": waiting_batches(workspace),
        "notices": [*_future_prices(workspace, tally), *_notices(workspace, verdicts)],
        "damaged": [{"path": str(one.path), "cause": one.cause, "remedy": one.remedy} for one in damage + unreadable],
        "site": {
            "path": str(workspace.site) if built else None,
            "up_to_date": not damage and site_is_current(workspace),
        },
    }


def _sound_releases(workspace: Home) -> tuple[dict[str, Release], list[Damaged]]:
    """Each index's current release, if its main files are whole. `chome verify` reads the rest."""
    releases, damage = {}, []
    for index in released_indexes(workspace):
        try:
            for current in list_releases(workspace, index)[-1:]:
                current.verify(INDEX.name, MODEL.name, DIAGNOSTICS.name)
                releases[index] = current
        except Damaged as error:
            damage.append(error)
    return releases, damage


def _future_prices(workspace: Home, until_today: pd.DataFrame) -> list[dict[str, Any]]:
    every = workspace.store.tally()
    if not (count := int(every["rows"].sum() - until_today["rows"].sum())):
        return []
    text = (
        f"{count:,} stored prices are dated after today, up to {every['last_date'].max()}, and are not used. Find them "
        'with "chome export observations". If a date is mistyped, take its load back with "chome unload".'
    )
    return [{"index": None, "text": text}]


def _notices(workspace: Home, verdicts: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Of each index's latest job."""
    latest = {one["index"]: one for one in sorted(verdicts, key=lambda one: (one["as_of"], one["checked_at"]))}
    found = [(index, report["notices"]) for index, (_, report) in newest_screenings(workspace).items()]
    found += [(index, verdict.get("notices", [])) for index, verdict in latest.items()]
    return [{"index": index, "text": notice["text"]} for index, notices in found for notice in notices]


def _or_none(value: Any) -> Any:
    return None if pd.isna(value) else value


def _prices(workspace: Home, kind: str, property_type: str, tally: pd.DataFrame) -> dict[str, Any]:
    by_resolution = {name: int(rows) for name, rows in tally.groupby("resolution")["rows"].sum().items()}
    rows, last_date = sum(by_resolution.values()), tally["last_date"].max()
    age_days, limit = (today() - last_date).days, workspace.settings.check.max_age_days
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


def _held_back(verdicts: list[dict[str, Any]], releases: dict[str, Release]) -> list[dict[str, Any]]:
    """The check's refusals that no release has overtaken, by being both made later and as of the same day or later."""

    def overtaken(verdict: dict[str, Any]) -> bool:
        current = releases.get(verdict["index"])
        return current is not None and (
            current.manifest["as_of"] >= verdict["as_of"] and current.manifest["created_at"] > verdict["checked_at"]
        )

    held = [verdict for verdict in verdicts if verdict["held_back"] and not overtaken(verdict)]
    return [{name: value for name, value in one.items() if name not in ("held_back", "notices")} for one in held]


def as_text(status: dict[str, Any]) -> str:
    loads, site = status["loads"], status["site"]
    sections = {
        "Workspace": [status["home"], f"Store: {status['store']}"],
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
        "Waiting": [
            line
            for row in status["waiting"]
            for line in (
                f"{row['index']}: {row['cause']}",
                f"  To accept: {row['accept']}",
                f"  To take back all that came with them: {row['take_back']}",
            )
        ],
        "Notices": [f"{row['index']}: {row['text']}" if row["index"] else row["text"] for row in status["notices"]],
        "Damaged": [f"{row['path']} {row['cause']}. {row['remedy']}" for row in status["damaged"]],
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
