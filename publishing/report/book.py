"""Fills the report's template."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from publishing.language import LANGUAGES, Language
from publishing.releases.credits import credits_for
from publishing.releases.manifest import read_manifest
from publishing.releases.release import ReleaseView
from publishing.report import figures

MOST_ROWS, MOST_MAPS = 25, 4
_UNVALUED = {
    "no_index": "^no index of|^not priced by",
    "not_placed": "^not placed|^outside the areas",
    "dates": "^dated",
    "sizes": "^too little is stated|^(?:land|floor)_m2 (?:is far|has only)",
}
_CAUTIONS = {
    "paid_not_used": "price paid not used",
    "weak": "weak evidence",
    "coarse": "placed only in its municipality",
    "no_size": "no size stated",
    "not_sales": "priced by the",
    "forecast": "carried forward",
}


@dataclass(frozen=True)
class BookReport:
    """All that the report shows. `groups` has the summary's columns by shock, and municipalities as `is_extra`.

    `loans` has each loan's figures and note.
    """

    name: str
    sha256: str
    command: str
    version: str
    day: date
    coverage: float
    by: Sequence[str]
    releases: Sequence[Path]
    groups: pd.DataFrame
    loans: pd.DataFrame
    read_as: Mapping[str, str]


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _largest(groups: pd.DataFrame) -> dict[str, Any]:
    """The rows with most at stake, and how many others there are."""
    ranked = groups[groups["n_valued"] > 0].sort_values(["balance_yen", "value_yen"], ascending=False, kind="stable")
    return {"rows": _records(ranked.head(MOST_ROWS)), "n_more": max(0, len(ranked) - MOST_ROWS)}


def _unvalued(notes: pd.Series) -> dict[str, int]:
    counts = {key: int(notes.str.contains(pattern).sum()) for key, pattern in _UNVALUED.items()}
    return {key: count for key, count in (counts | {"unreadable": len(notes) - sum(counts.values())}).items() if count}


def _total_yen(language: Language, yen: float | None) -> str:
    """A sum of yen, to more figures than one home's price and up to 兆."""
    if yen is None or yen < 1e10:
        return language.yen(yen)
    if language.code != "ja":
        return f"¥{yen / 1e9:,.{1 if yen < 1e12 else 0}f}bn"
    cho, oku = divmod(round(yen / 1e8), 10_000)
    return f"{cho:,}兆{oku:,}億円" if cho else f"{oku:,}億円"


def render_report(report: BookReport, code: str) -> str:
    if code not in LANGUAGES:
        raise ValueError(f"The report's language is one of {', '.join(LANGUAGES)}, not {code!r}.")
    language, groups, loans = Language(code), report.groups, report.loans
    views = [ReleaseView([read_manifest(folder)]) for folder in report.releases]
    valued, now = loans[loans["value_yen"].notna()], groups.loc[0]
    stresses = _records(groups.xs(0, level="number").reset_index())
    boundaries = {view.manifest.market_code: view for view in views}
    prefectures = valued["index_name"].str[:2].value_counts().index
    cautions = {key: int(valued["note"].str.contains(words).sum()) for key, words in _CAUTIONS.items()}
    environment = Environment(
        loader=PackageLoader("publishing", "report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("book.html").render(
        f=language,
        t=lambda key, **values: language.say(f"report.{key}", **values),
        total=lambda yen: _total_yen(language, yen),
        report=report,
        pct=f"{100 * report.coverage:g}",
        book=stresses[[row["shock_pct"] for row in stresses].index(0)],
        stresses=stresses,
        stress_chart=figures.stress_chart(stresses),
        histogram=figures.ltv_histogram(valued["ltv_pct"][valued["balance_yen"] > 0]),
        maps=[figures.book_map(boundaries[one], valued) for one in prefectures[:MOST_MAPS]],
        n_unmapped=max(0, len(prefectures) - MOST_MAPS),
        legend=figures.LTV_SCALE,
        municipalities=_largest(now[now["is_extra"]]),
        groupings={name: _largest(now[(now["by"] == name) & ~now["is_extra"]]) for name in report.by},
        n_paid=int(valued["paid_weight"].notna().sum()),
        n_unknown=int(valued["balance_yen"].isna().sum()),
        fsd_pct=valued["fsd_pct"].median(),
        cautions={key: count for key, count in cautions.items() if count},
        unvalued=_unvalued(
            loans.loc[loans["value_yen"].isna(), "note"].str.replace(r'^(.*" is not .*?; )*', "", regex=True)
        ),
        manifests=[view.manifest for view in views],
        credits=list(dict.fromkeys(credit for view in views for credit in credits_for(view))),
    )
