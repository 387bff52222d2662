"""Packs the pages of a compact site, which static/js/core/bundles.js unpacks again.

Neighbouring places' pages share most of their markup and of their maps, but lie too far apart for gzip to notice. So a
bundle lists each distinct piece once, and a page is the numbers of its pieces, with 0 for the next new one.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from publishing import urls
from publishing.releases.release import ReleaseView
from publishing.render.pages import TEMPLATES, PageWriter

PLACES_A_BUNDLE = {"area": 64, "station": 32, "municipality": 4}
_BEFORE_A_TAG = re.compile("(?=<)")

IndexesByPlace = Mapping[tuple[str, str], Sequence[ReleaseView]]
"""By a place's level and code, the indexes that have a page for it."""


def pack(pages: Mapping[str, str]) -> dict[str, object]:
    numbers: dict[str, int] = {}

    def number(piece: str) -> int:
        if not (known := numbers.get(piece, 0)):
            numbers[piece] = len(numbers) + 1
        return known

    packed = {name: list(map(number, _BEFORE_A_TAG.split(html))) for name, html in pages.items()}
    return {"pieces": list(numbers), "pages": packed}


def _write_bundle(
    release: ReleaseView, keys: Sequence[tuple[str, str]], address: str, indexes: IndexesByPlace, pages: PageWriter
) -> None:
    rendered = {}
    for key in keys:
        place, template = release.places_with_pages[key], TEMPLATES[key[0]]
        own = urls.packed_page(urls.place_folder(place), release.name)
        for language, html in pages.in_each_language(template, own, release, tabs=indexes[key], place=place):
            rendered[f"{language.code} {urls.slug(place.code)}"] = html
    pages.output.write_script(address, pack(rendered))


def bundle_tasks(release: ReleaseView, indexes: IndexesByPlace, pages: PageWriter) -> list[Callable[[], None]]:
    """A task to write each bundle, and one for each level's viewer page, which lists its bundles' first codes."""
    tasks: list[Callable[[], None]] = []
    for level, size in PLACES_A_BUNDLE.items():
        keys = sorted((key for key in release.places_with_pages if key[0] == level), key=lambda key: urls.slug(key[1]))
        if not keys:
            continue
        folder, firsts = urls.FOLDERS[level], [urls.slug(code) for _, code in keys[::size]]
        viewer = urls.page(f"{folder}/{urls.VIEWER}", release.name)
        tasks.append(partial(pages.write, "viewer.html", viewer, release, folder=folder, firsts=firsts))
        for number, start in enumerate(range(0, len(keys), size)):
            address = urls.data(release.name, f"{folder}/{number}.js")
            tasks.append(partial(_write_bundle, release, keys[start : start + size], address, indexes, pages))
    return tasks
