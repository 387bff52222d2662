"""Writes charts and maps as SVG. Every area's page has several, and a template's loop takes five times as long."""

import math
from collections.abc import Iterator
from itertools import islice

from markupsafe import Markup

from publishing.geometry.labels import LabelPlacer
from publishing.geometry.scales import DARK, ColourScale
from publishing.geometry.shapes import Box
from publishing.geometry.tracks import track_path
from publishing.graphics.charts import Chart
from publishing.graphics.maps import MOST_STATIONS_NAMED, Patch, StaticMap
from publishing.language import Language
from publishing.render.links import PageContext, escaped


def chart(f: Language, layout: Chart, label: str, names: list[str], yen: bool = False) -> Markup:
    key = [f'<li class="s{at}">{escaped(name)}' for at, name in enumerate(names)]
    if key and layout.band:
        key.insert(1, f'<li class="band">{escaped(f.say("site.range"))}')
    if layout.adjusted:
        key.insert(2, f'<li class="adjusted">{escaped(f.say("combined.adjusted"))}')
    if layout.fan:
        key.append(f'<li class="fan">{escaped(f.say("forecast.key"))}')
    # Two marks would not fit side by side above the chart, and one over the fan would seem to be about that.
    marks = dict.fromkeys(mark for mark, _, _ in layout.shaded)
    if in_key := len(marks) > 1 or "gap" in marks or layout.fan:
        key += [f'<li class="pending {mark}">{escaped(f.say(f"site.{mark}"))}' for mark in marks]
    parts = [f'<ul class="key">{"".join(key)}</ul><div class="chart{" yen" if yen else ""}">']
    parts.append(f'<svg role="img" aria-label="{escaped(label)}">')
    for mark, left, width in layout.shaded:
        parts.append(f'<rect class="pending {mark}" x="{left:g}%" width="{width:g}%" height="100%"/>')
        if not in_key:
            parts.append(f'<text class="end" x="100%" y="-6">{escaped(f.say(f"site.{mark}"))}</text>')
    parts.append('<g class="y">')
    parts += [f'<text y="{y:g}%">{f.short_yen(tick) if yen else f"{tick:g}"}</text>' for y, tick in layout.y_ticks]
    parts.append('</g><g class="x">')
    for x, period in layout.x_ticks:
        parts.append(f'<text x="{x:g}%" y="100%">{period[:4] if layout.yearly_ticks else f.tick(period)}</text>')
    rules = "".join(f"M0 {10 * y:g}h1000" for y, _ in layout.y_ticks)
    parts.append(f'</g><svg viewBox="0 0 1000 1000" preserveAspectRatio="none"><path class="rules" d="{rules}"/>')
    parts.append(f'<path class="band" d="{layout.band}"/>')
    if layout.adjusted:
        parts.append(f'<path class="adjusted" d="{layout.adjusted}"/>')
    if layout.fan:
        parts.append(f'<path class="fan" d="{layout.fan}"/><path class="forecast" d="{layout.forecast}"/>')
    parts += reversed([f'<path class="s{at}" d="{line}"/>' for at, line in enumerate(layout.lines)])
    parts.append(f'</svg><circle cx="{layout.end[0]:g}%" cy="{layout.end[1]:g}%" r="4"/></svg></div>')
    return Markup("".join(parts))


def hatching(box: Box) -> Markup:
    step = round(box[2] / 70, 1)
    return Markup(
        f'<pattern id="weak" width="{step}" height="{step}" patternUnits="userSpaceOnUse"'
        f' patternTransform="rotate(45)"><rect width="{step}" height="{step}" fill="#eee" opacity=".45"/>'
        f'<rect width="{step / 4:.1f}" height="{step}" fill="#fff" opacity=".8"/></pattern>'
    )


def legend(f: Language, scale: ColourScale, rail: bool = False, marks: bool = True) -> Markup:
    labels = ["", *(f"<b>{f.short_yen(value)}</b>" for value in scale.breaks)]
    ramp = "".join(map('<span style="background:{}">{}</span>'.format, scale.colours, labels))
    keys = {"weak": "site.weak", "none": "site.unpublished"} if marks else {}
    keys |= {"rail": "site.rail_key"} if rail else {}
    notes = "".join(f'<span class="{kind}-key">{escaped(f.say(key))}</span>' for kind, key in keys.items())
    unit = escaped(f.say("site.in_yen"))
    return Markup(f'<div class="legend"><div class="ramp">{ramp}</div><p><span>{unit}</span>{notes}</p></div>')


def _names(f: Language, map: StaticMap) -> Iterator[str]:
    """A map's labels, by priority: stations, the page's own area, lines, and other areas from the middle outwards."""
    left, top, width, height = map.box
    placer = LabelPlacer(map.box, map.letter_size, [(*point, map.dot_size) for _, point in map.stations])
    labels = ((f.map_label(station), placer.beside(*point, f.map_label(station))) for station, point in map.stations)
    for text, (x, y) in islice(((text, at) for text, at in labels if at), MOST_STATIONS_NAMED):
        yield f'<text class="stop" x="{x}" y="{y}">{escaped(text)}</text>'

    def areas(patches: list[Patch]) -> Iterator[str]:
        for patch in patches:
            text, (x, y) = f.map_label(patch.place) if patch.place else "", patch.centre
            if (half := placer.half_width(text)) < 0.5 * patch.width and placer.take(x, y, half):
                ink = ' fill="#fff"' if patch.colour in DARK and not patch.weak else ""
                yield f'<text x="{x}" y="{y}"{ink}>{escaped(text)}</text>'

    middle = (left + width / 2, top + height / 2)
    named = sorted((patch for patch in map.patches if patch.place), key=lambda patch: math.dist(patch.centre, middle))
    yield from areas(named[:1])
    for line, links in map.tracks.items():
        if spot := next(filter(None, (placer.along(link, line) for link in links)), None):
            turn = "translate({} {})rotate({})".format(*spot)
            yield f'<text class="way" transform="{turn}">{escaped(line)}</text>'
    yield from areas(named[1:])


def static_map(page: PageContext, map: StaticMap) -> Markup:
    """A map with its legend. It is hidden from screen readers, since a table on the page has its figures and links."""
    f = page.language

    def drawn(patch: Patch) -> str:
        if not patch.place:
            return f'<path class="none" d="{patch.path}"/>'
        title = f"<title>{escaped(f.name(patch.place))} {f.yen(patch.price_yen)}</title>"
        return (
            f'<a href="{page.to(patch.place)}" tabindex="-1">{title}<path color="{patch.colour}" d="{patch.path}"/></a>'
        )

    parts = ['<svg class="map" viewBox="{} {} {} {}" aria-hidden="true">'.format(*map.box)]
    parts += [drawn(patch) for patch in map.patches if not patch.weak]
    # A path takes its fill from `color`, so the same paths can be used again with the hatching as their fill.
    if weak := "".join(drawn(patch) for patch in map.patches if patch.weak):
        parts.append(f'<g id="weak-areas">{weak}</g>{hatching(map.box)}')
        parts.append('<use class="hatch" href="#weak-areas" fill="url(#weak)"/>')
    if map.outline:
        parts.append(f'<path class="halo" d="{map.outline}"/><path class="outline" d="{map.outline}"/>')
    if track := track_path([link for links in map.tracks.values() for link in links]):
        parts.append(f'<path class="bed" d="{track}"/><path class="track" d="{track}"/>')
    for station, (x, y) in map.stations:
        look = f'class="here" r="{1.6 * map.dot_size:.0f}"' if (x, y) == map.point else f'r="{map.dot_size:.0f}"'
        parts.append(f'<a href="{page.to(station)}" tabindex="-1"><circle cx="{x}" cy="{y}" {look}/></a>')
    parts.append(f'<g class="names" font-size="{map.letter_size}">{"".join(_names(f, map))}</g></svg>')
    return Markup("".join(parts)) + legend(f, map.scale, bool(track))
