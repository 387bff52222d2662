"""Writes what the site's scripts load: the map, its layers, the calculator and the series to compare."""

from collections.abc import Sequence

import numpy as np

from publishing import urls
from publishing.exports.rides import rides
from publishing.files.output import SiteFolder
from publishing.geometry.scales import significant
from publishing.geometry.shapes import svg_path
from publishing.graphics import facts
from publishing.graphics.layers import Layer, map_layers
from publishing.language import LANGUAGES, Language
from publishing.releases.places import Place
from publishing.releases.release import ReleaseView


def _rounded(figures: np.ndarray, layer: Layer) -> list[list[float] | None]:
    """A layer's figures, rounded as the pages round them, so that the map and an area's page agree."""
    if layer.format != "yen":
        shown = np.column_stack([figures[:, :3].round(1) + 0.0, figures[:, 3:]])
    else:
        known = np.nan_to_num(figures, nan=1).clip(min=1)
        unit = 10 ** (np.floor(np.log10(known)) - 2)
        shown = ((known / unit).round() * unit).round().astype(np.int64)
    missing = np.isnan(figures).any(axis=1).tolist()
    return [None if gap else row for gap, row in zip(missing, shown.tolist(), strict=True)]


def _outline(release: ReleaseView) -> dict[str, object]:
    """The shapes, names and railway that the browser draws a market's map from."""
    shapes, municipalities = release.shapes, []
    for code, shape in shapes.municipalities.items():
        place, middle = release.all_places["municipality", code], shape.centroid
        centre = [] if middle.is_empty else [round(middle.x), round(middle.y)]
        municipalities.append([place.name, place.latin, svg_path(shape), centre, urls.slug(code)])
    parents = {code: position for position, code in enumerate(shapes.municipalities)}
    areas = []
    for code, path, centre, box in zip(shapes.codes, shapes.paths, shapes.centres, shapes.bounds, strict=True):
        area = release.all_places["area", code]
        parent = parents[area.ancestors[-1].code]
        areas.append([urls.slug(code), area.name, area.latin, parent, path, centre.tolist(), box.tolist()])
    network, languages = release.network, [Language(code) for code in LANGUAGES]
    return {
        "origin": shapes.origin.tolist(),
        "stretch": shapes.stretch.tolist(),
        "box": release.frame,
        "folder": "areas",
        "areas": areas,
        "splitByModel": [shapes.position[row.code] for row in release.rows("summary", level="area") if row.n_town],
        "groups": municipalities,
        "stations": [
            [
                *(language.map_label(place) for language in languages),
                *network.point(place),
                len(network.lines_of(place)),
            ]
            for place in network.by_rank
        ],
        "tracks": [[name, np.reshape(links, (-1, 4)).tolist()] for name, links in network.tracks.items()],
        "budget": release.calculator is not None,
        "yields": release.yields
        and {language.code: language.standard_home(release.yields.home) for language in languages},
    }


def _fact_texts(classes: facts.Classes) -> dict[str, object]:
    fact = classes.fact
    return {
        code: {"title": fact.title[code], "note": fact.note[code]}
        | {"source": facts.source(fact, Language(code)), "key": classes.labels(Language(code))}
        for code in LANGUAGES
    }


def _write_fact_values(release: ReleaseView, folder: str, output: SiteFolder) -> None:
    """Write each area's value of each fact, in the words that its page uses."""
    languages = [Language(code) for code in LANGUAGES]
    for fact in release.facts:
        values = [
            {"page": ("area", code) in release.places}
            | {one.code: facts.value_and_caveat(fact, code, one) for one in languages}
            for code in release.shapes.codes
        ]
        output.write_script(f"{folder}/map/{fact.layer_name}/{fact.date}.js", values)


def write_layers(
    layers: Sequence[Layer], unsettled: dict[str, str], folder: str, output: SiteFolder
) -> dict[str, list]:
    """Write the map layers' data, and return the description of them that goes into `map.js`.

    A layer's colours for all periods are one small file, so the slider never waits. Its figures are a file a period.
    """
    described = []
    for layer in layers:
        output.write_script(f"{folder}/map/{layer.name}.js", layer.shades())
        for period, figures in zip(layer.periods, layer.figures, strict=True):
            if not layer.classes:
                output.write_script(f"{folder}/map/{layer.name}/{period}.js", _rounded(figures, layer))
        described.append(
            {"name": layer.name, "kind": layer.kind, "periods": layer.periods, "market": layer.market_pct}
            | {"breaks": layer.scale.breaks, "colours": layer.scale.colours}
            | {"format": layer.format, "label": layer.label, "unit": layer.unit, "home": layer.home}
            | {"unsettled": {} if layer.home or layer.classes else unsettled}
            | ({"fact": _fact_texts(layer.classes)} if layer.classes else {})
        )
    return {"layers": described}


def write_map(release: ReleaseView, output: SiteFolder) -> None:
    folder = urls.data(release.name, "").removesuffix("/")
    layers = write_layers(map_layers(release), release.unsettled, folder, output)
    output.write_script(f"{folder}/map.js", _outline(release) | layers)
    _write_fact_values(release, folder, output)


def write_calculator(release: ReleaseView, output: SiteFolder) -> None:
    """Write the market's price curves, which area pages load, and all areas' coefficients for the budget search."""
    if not (release.pricing and (calculator := release.calculator)):
        return
    assumed = {name: calculator.assumed.get(name) for name in ("structure", "road_m", "far_pct")}
    tables = calculator.tables | {"assumed": assumed}
    if release.yields and (other := release.other_tenure) and other.calculator:
        tables["yields"] = {"index": other.name, "version": other.manifest.release_id, "period": release.yields.period}
    output.write_script(urls.data(release.name, "homes.js"), tables)
    codes, minutes = release.shapes.codes, release.pricing.centre_min
    published = [("area", code) in release.places for code in codes]
    areas: dict[str, object] = {
        "coefficients": [row if shown else None for row, shown in zip(calculator.coefficients, published, strict=True)],
        "minutes": None if minutes is None else [None if np.isnan(ride) else round(ride) for ride in minutes.tolist()],
        "rides": release.pricing.rail and rides(release.pricing.rail, release.market),
    }
    if release.yields:
        places = (release.places.get(("area", code)) for code in codes)
        areas["yields"] = [place and yield_row(release, place) for place in places]
    output.write_script(urls.data(release.name, "budget.js"), areas)


def yield_row(release: ReleaseView, area: Place) -> list[float] | None:
    """An area's row for gross_yield.js: the log move to the common date, its sd, and the other index's coefficients."""
    other = release.other_tenure
    if not (release.yields and other and other.calculator and (row := release.yields.at(area))):
        return None
    return [
        round(1e4 * row.move),
        round(1e4 * row.move_sd),
        *other.calculator.coefficients[other.shapes.position[area.code]],
    ]


def _series(release: ReleaseView, place: Place) -> dict[str, object]:
    rows, now = release.about("index", place), release.latest(place)
    changes = release.changes(place)
    return {
        "index": [
            [round(value, 1) for value in (row.index, row.lower, row.upper)] if shown else None
            for row, shown in zip(rows, release.gaps.shown(place.code), strict=True)
        ],
        "price": [significant(value, 3) for value in (now.price_yen, now.price_lower_yen, now.price_upper_yen)],
        "changes": [
            row and [*(round(value, 1) for value in (row.change_pct, row.lower_pct, row.upper_pct)), row.prob_rise]
            for row in map(changes.get, release.horizons)
        ],
        "prices": release.summary(place).n_obs + (release.summary(place).n_town or 0),
        "weak": bool(release.weak(place)),
    }


def write_series(release: ReleaseView, output: SiteFolder) -> None:
    """Write the comparison page's data: a file for each municipality, with its areas."""
    for municipality in release.children(release.market):
        places = (municipality, *release.children(municipality))
        output.write_script(
            urls.data(release.name, f"series/{urls.slug(municipality.code)}.js"),
            {urls.place_folder(place): _series(release, place) for place in places},
        )
