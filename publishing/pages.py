"""Renders a template into a page in each language."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from types import MethodType
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from jinja2.runtime import Context

from publishing import addresses, charts, maps
from publishing.language import LANGUAGES, Language
from publishing.output import Output
from publishing.places import Place
from publishing.release import Release


@dataclass(frozen=True)
class Page:
    """Makes a page's links. All are relative and name a file, so the site works under any path and from disk."""

    address: str
    language: Language
    release: Release

    def file(self, address: str) -> str:
        return "../" * (self.language.folder + self.address).count("/") + address

    def link(self, address: str) -> str:
        """To a page in the same language."""
        return "../" * self.address.count("/") + address

    def to(self, place: Place) -> str:
        return self.link(addresses.page(addresses.place_folder(place), self.release.name))

    def topic(self, topic: str) -> str:
        folder = addresses.topic_folder(topic, self.release.manifest.market_code)
        return self.link(addresses.page(folder, self.release.name))

    def data(self, file: str) -> str:
        return self.file(addresses.data(self.release.name, file))


@cache
def assets() -> dict[str, str]:
    """The style sheets are joined into one, to save a phone the round trips."""
    paths = sorted(files("publishing").joinpath("assets").iterdir(), key=lambda path: path.name)
    texts = {path.name: path.read_text(encoding="utf-8") for path in paths}
    styles = [texts.pop(name) for name in list(texts) if name.endswith(".css")]
    return {**texts, "site.css": "\n".join(styles)}


class _DirectContext(Context):
    """Calls our own methods directly. Asking each whether it wants the context took a third of the build."""

    def call(self, function: Any, /, *args: Any, _loop_vars: Any = None, _block_vars: Any = None, **named: Any) -> Any:
        if type(function) is MethodType:
            return function(*args, **named)
        return super().call(function, *args, _loop_vars=_loop_vars, _block_vars=_block_vars, **named)


def _environment(language: Language, base_url: str | None) -> Environment:
    environment = Environment(
        loader=PackageLoader("publishing"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.context_class = _DirectContext
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    environment.filters["name"] = language.name
    templates = environment.list_templates()
    environment.globals.update(
        t=language.say,
        f=language,
        languages=[Language(code) for code in LANGUAGES],
        base_url=base_url,
        assets_version=hashlib.sha256("".join(assets().values()).encode()).hexdigest()[:8],
        sections=cache(lambda folder: [name for name in templates if name.startswith(f"{folder}/")]),
        addresses=addresses,
        charts=charts,
        maps=maps,
        zip=zip,
    )
    return environment


class PageWriter:
    def __init__(self, output: Output, base_url: str | None) -> None:
        self._output = output
        self._environments = {language: _environment(language, base_url) for language in map(Language, LANGUAGES)}
        self.written: list[tuple[str, str]] = []
        """The address and date of each page, for the sitemap."""

    def render(self, template: str, **context: Any) -> str:
        """A file that exists in the default language only."""
        return next(iter(self._environments.values())).get_template(template).render(**context)

    def write(self, template: str, address: str, release: Release, **context: Any) -> None:
        for language, environment in self._environments.items():
            page = Page(address, language, release)
            html = environment.get_template(template).render(page=page, release=release, **context)
            self._output.write(language.folder + address, html)
        self.written.append((address, release.manifest.created_at.date().isoformat()))

    def write_tabs(self, template: str, folder: str, releases: Sequence[Release], place: Place | None = None) -> None:
        """A page for each index, the first of them also at the folder's own address."""
        for release in releases:
            own = release.places[place.level, place.code] if place else None
            self.write(template, addresses.page(folder, release.name), release, tabs=releases, place=own)
        for language in self._environments:
            first = language.folder + addresses.page(folder, releases[0].name)
            self._output.alias(f"{language.folder}{folder}/index.html", first)
