"""Writes the rows of the long tables that every area's page has. A template's loop takes five times as long."""

from collections import defaultdict
from collections.abc import Sequence

from markupsafe import Markup, escape

from publishing.graphics.charts import land_positions, table_positions
from publishing.language import MISSING, Language
from publishing.releases.places import Place
from publishing.releases.pricing import TypicalHome
from publishing.releases.release import ReleaseView
from publishing.releases.tables import Row
from publishing.render.links import PageContext, escaped

NEARBY_M = 2_000
"""In a straight line: about half an hour on foot. No station beyond it is called nearby."""


def mark(page: PageContext, place: Place) -> Markup:
    """What follows the name of a place whose evidence is weak."""
    weak = page.release.weak(place)
    return Markup(f" <i>{escaped(page.language.weak(weak))}</i>" if weak else "")


def _linked(page: PageContext, place: Place) -> str:
    return f'<th><a href="{page.to(place)}">{escaped(page.language.name(place))}</a>{mark(page, place)}'


def place_cell(page: PageContext, place: Place) -> Markup:
    return Markup(_linked(page, place))


def trend(page: PageContext, place: Place) -> Markup:
    f, release, lines = page.language, page.release, []
    rows, *others = (release.about("index", one) for one in (place, *reversed(place.ancestors)))
    marks = {period: f" <i>{escaped(f.say(f'site.{mark}'))}</i>" for period, mark in release.unsettled.items()}
    positions = table_positions(rows)
    if release.gaps:
        away = release.gaps.months_away(place.code)
        positions = [at for at in reversed(range(len(rows))) if not away[at] or at == len(rows) - 1]
    for at in positions:
        row, wider = rows[at], "".join([f"<td>{other[at].index:,.1f}" for other in others])
        span = f.span(f"{row.lower:,.1f}", f"{row.upper:,.1f}")
        adjusted = f"<td>{f.number(row.index_sa, 1)}" if release.is_adjusted else ""
        count = f"<td>{row.n_obs:,.0f}" if release.counts_by_period else ""
        lines.append(
            f"<tr><th>{f.period(row.period)}{marks.get(row.period, '')}<td>{row.index:,.1f}"
            f"<td>{span}{adjusted}<td>{f.yen(row.price_yen)}{count}{wider}"
        )
    return Markup("".join(lines))


def prices(page: PageContext, places: Sequence[Place], years: int) -> Markup:
    f, release, lines = page.language, page.release, []
    for place in places:
        now, row = release.latest(place), release.changes(place).get(years)
        change = row and f"{f.change(row.change_pct)}<small>{f.change_span(row.lower_pct, row.upper_pct)}</small>"
        lines.append(
            f"<tr>{_linked(page, place)}<td>{f.yen(now.price_yen)}"
            f"<small>{f.yen_span(now.price_lower_yen, now.price_upper_yen)}</small>"
            + (f"<td>{change or MISSING}" if release.horizons else "")
        )
    return Markup("".join(lines))


def across_border(page: PageContext, neighbours: Sequence[tuple[Place, str]]) -> Markup:
    f = page.language
    return Markup(
        "".join(
            f'<tr><th><a href="{page.to(area, index_name)}">{escaped(f.name(area))}</a>'
            f'<td colspan="2"><small>{escaped(f.whereabouts(area))}</small>'
            for area, index_name in neighbours
        )
    )


def changes_since(f: Language, changes: Sequence[tuple[str, Row]]) -> Markup:
    return Markup(
        "".join(
            f"<tr><th>{f.period(start)}<td>{f.change(row.change_pct)}<td>{f.change_span(row.lower_pct, row.upper_pct)}"
            for start, row in changes
        )
    )


def purchase_dates(f: Language, changes: Sequence[tuple[str, Row]]) -> Markup:
    """The menu of purchase dates, with the change since each. Five years ago is selected."""
    options = []
    for at, (start, row) in enumerate(changes, 1):
        figures = f"{row.years} {row.change_pct:.2f} {row.lower_pct:.2f} {row.upper_pct:.2f}"
        selected = " selected" if at == min(5, len(changes)) else ""
        options.append(f'<option value="{figures}"{selected}>{f.period(start)}')
    return Markup("".join(options))


def purchase_data(release: ReleaseView, place: Place) -> Markup:
    """The calculator form's data attributes: the change since every period, and the usual price to check input by."""
    *earlier, now = release.about("index", place)
    step = release.changes(place).get(0)
    values = {
        "last": now.period,
        "since": " ".join(f"{100 * (now.index / row.index - 1):.2f}" for row in reversed(earlier)),
        "step": f"{step.change_pct:.2f} {step.lower_pct:.2f} {step.upper_pct:.2f}" if step else "",
        "usual": f"{now.price_yen:.0f}",
    }
    return Markup(" ".join(f'data-{name}="{escape(value)}"' for name, value in values.items()))


def stations_near(page: PageContext, near: Sequence[tuple[Place, float]]) -> Markup:
    f, lines = page.language, []
    for station, distance_m in near:
        row = page.release.network.latest(station)
        lines.append(
            f"<tr>{_linked(page, station)}<td>{f.distance(distance_m)}<td>{f.yen(row.price_yen)}"
            f"<small>{f.period(row.year)} {f.yen_span(row.lower_yen, row.upper_yen)}</small>"
        )
    return Markup("".join(lines))


def land(f: Language, rows: Sequence[Row]) -> Markup:
    return Markup(
        "".join(
            f"<tr><th>{f.period(row.year)}<td>{f.yen(row.price_yen_m2)}"
            f"<td>{f.yen_span(row.lower_yen_m2, row.upper_yen_m2)}"
            for row in (rows[at] for at in land_positions(rows))
        )
    )


def typical_homes(page: PageContext, area: Place, growth: Sequence[tuple[float, float, float, str]] = ()) -> Markup:
    """A row for each age with a cell for each size, or without ages a row for each size.

    `growth` has each home's change, its range, and how it compares with the standard home's.
    """
    f, release = page.language, page.release
    rows: dict[str, str] = defaultdict(str)
    assert release.calculator
    for at, home in enumerate(release.calculator.typical_homes):
        price, lower, upper = home.prices_yen[release.shapes.position[area.code]].tolist()
        age = home.attributes.get("age_years")
        name = f.home_size(home.size, home.attributes) if age is None else f.age(age)
        rows[name] += f"<td>{f.yen(price)}<small>{f.yen_span(lower, upper)}</small>"
        if growth:
            change, low, high, verdict = growth[at]
            pace = f" <i>{escaped(f.say(f'homes.{verdict}'))}</i>" if verdict else ""
            label = escaped(f.horizon(release.calculator.growth_years, ""))
            rows[name] += f"<small>{label}</small>{f.change(change)}{pace}<small>{f.change_span(low, high)}</small>"
    return Markup("".join(f"<tr><th>{escaped(name)}{cells}" for name, cells in rows.items()))


def typical_columns(f: Language, homes: Sequence[TypicalHome]) -> list[str]:
    sizes = [f.home_size(home.size, home.attributes) for home in homes if "age_years" in home.attributes]
    return [f.say("homes.home"), *dict.fromkeys(sizes or [f.say("site.price")])]
