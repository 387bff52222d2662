"""Renders a template into a page in each language."""

import hashlib
from collections.abc import Iterator, MutableMapping, Sequence
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any, ClassVar

from jinja2 import BytecodeCache, Environment, PackageLoader, StrictUndefined
from jinja2.bccache import Bucket
from markupsafe import Markup

from publishing import urls
from publishing.exports import browser_data
from publishing.exports.search import SAME_LETTERS
from publishing.files.output import SiteFolder, compact_json
from publishing.geometry import tracks
from publishing.graphics import broken_charts, charts, facts, maps
from publishing.language import LANGUAGES, Language, subject_of
from publishing.releases import combined, evidence
from publishing.releases.credits import credits_for
from publishing.releases.places import Place
from publishing.releases.release import ReleaseView
from publishing.releases.summary import IndexSummary
from publishing.render import svg, table_rows
from publishing.render.links import PageContext

TEMPLATES = {
    "area": "area.html",
    "municipality": "group.html",
    "market": "group.html",
    "station": "station.html",
    "line": "line.html",
}
_JOINED = (".css", ".js")


@cache
def assets() -> dict[str, str]:
    """The site's static files by name: one joined style sheet, and for each language one script with its phrases.

    The scripts share one scope. They are not modules, which a page opened from disk may not load.
    """
    paths = sorted(filter(Path.is_file, (Path(__file__).parents[1] / "static").rglob("*")), key=lambda path: path.name)
    texts = {path.name: path.read_text(encoding="utf-8") for path in paths}
    styles, scripts = ("\n".join(texts.pop(name) for name in list(texts) if name.endswith(end)) for end in _JOINED)
    scripts = f"const SAME_LETTERS = {compact_json(SAME_LETTERS)};\n{scripts}"
    for code in LANGUAGES:
        phrases = compact_json(Language(code).groups("site", "script", "homes", "yields", "rent", "plot"))
        texts[f"site.{code}.js"] = f'"use strict";\n{{\nconst PHRASES = {phrases};\n{scripts}}}\n'
    return {**texts, "site.css": styles}


class _SharedGlobals(Environment):
    """Shares its globals with every template. Jinja would chain them, which slows each import."""

    def make_globals(self, d: MutableMapping[str, Any] | None) -> MutableMapping[str, Any]:
        return super().make_globals(d) if d else self.globals


class _Compiled(BytecodeCache):
    """Keeps compiled templates in memory, for both languages and every build in this process."""

    _code: ClassVar[dict[str, CodeType | None]] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.code = self._code.get(bucket.key + bucket.checksum)

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key + bucket.checksum] = bucket.code


def _environment(
    language: Language, base_url: str, credits: Sequence[str], operator: str, compact: bool
) -> Environment:
    environment = _SharedGlobals(
        loader=PackageLoader("publishing"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        bytecode_cache=_Compiled(),
        cache_size=-1,
    )
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    environment.filters.update(name=language.name, series_name=language.series_name)
    templates = environment.list_templates()
    environment.globals.update(
        t=language.say,
        f=language,
        languages=[Language(code) for code in LANGUAGES],
        base_url=base_url,
        compact=compact,
        credits_for=credits_for,
        further_credits=credits,
        operator=operator,
        assets_version=hashlib.sha256("".join(assets().values()).encode()).hexdigest()[:8],
        sections=cache(lambda folder: [name for name in templates if name.startswith(f"{folder}/")]),
        urls=urls,
        broken_charts=broken_charts,
        browser_data=browser_data,
        charts=charts,
        combined=combined,
        facts=facts,
        maps=maps,
        svg=svg,
        evidence=evidence,
        table_rows=table_rows,
        tracks=tracks,
        zip=zip,
    )
    return environment


class PageWriter:
    def __init__(self, output: SiteFolder, base_url: str, credits: Sequence[str], operator: str) -> None:
        self.output, self.base_url = output, base_url
        self._environments = {
            subject: {
                language: _environment(language, base_url, credits, operator, output.compact)
                for language in (Language(code, subject) for code in LANGUAGES)
            }
            for subject in ("", "rent", "plot")
        }
        self._shared: dict[object, Markup] = {}

    def render(self, template: str, code: str = LANGUAGES[0], **context: Any) -> str:
        """Render a file that is not a page, such as a feed or a map."""
        environment = next(value for language, value in self._environments[""].items() if language.code == code)
        return environment.get_template(template).render(**context)

    def in_each_language(
        self, template: str, address: str, release: ReleaseView | IndexSummary, **context: Any
    ) -> Iterator[tuple[Language, str]]:
        for language, environment in self._environments[subject_of(release.manifest)].items():
            page = PageContext(address, language, release, self._shared, self.output.compact)
            yield language, environment.get_template(template).render(page=page, release=release, **context)

    def write(self, template: str, address: str, release: ReleaseView | IndexSummary, **context: Any) -> None:
        for language, html in self.in_each_language(template, address, release, **context):
            self.output.write(language.folder + address, html)

    def write_tabs(
        self, template: str, folder: str, releases: Sequence[ReleaseView], place: Place | None = None, **context: Any
    ) -> None:
        """Write a folder's page for each index."""
        for release in releases:
            own = release.places_with_pages[place.level, place.code] if place else None
            self.write(template, urls.page(folder, release.name), release, tabs=releases, place=own, **context)

    def make_default(self, folder: str, index_name: str) -> None:
        """Shows an index's page at its folder's own address too."""
        for language in self._environments[""]:
            here = language.folder + folder
            self.output.alias(f"{here}/index.html", urls.page(here, index_name))
