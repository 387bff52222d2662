"""Writes the sitemap and the feed of releases."""

from collections.abc import Iterable, Sequence
from operator import attrgetter

from markupsafe import escape

from publishing import urls
from publishing.language import LANGUAGES, Language
from publishing.releases.manifest import Manifest
from publishing.render.pages import PageWriter

# The protocol's limits for one file.
SITEMAP_ENTRIES = 50_000
SITEMAP_BYTES = 50 * 2**20
_MARKUP_BYTES = 200
_FEED_ENTRIES = 100


def write_sitemap(pages: PageWriter, files: Iterable[str], manifests: Sequence[Manifest]) -> None:
    """Write the sitemap of the pages among `files`, each dated by its index's newest release."""
    by_age = sorted(manifests, key=attrgetter("created_at"))
    days = {urls.slug(manifest.index_name): manifest.created_at.date().isoformat() for manifest in by_age}
    fronts, newest = [f"{Language(code).folder}index.html" for code in LANGUAGES], max(days.values())
    listed = {file for file in files if file.endswith(".html") and not file.endswith("/index.html")} | {*fronts}
    if pages.output.compact:
        listed = {file for file in listed if f"/{urls.VIEWER}/" not in file}
    entries = [(page, days.get(page.rpartition("/")[2].removesuffix(".html"), newest)) for page in sorted(listed)]
    longest = len(escape(pages.base_url).encode()) + max(map(len, listed)) + _MARKUP_BYTES
    most = min(SITEMAP_ENTRIES, min(SITEMAP_BYTES, pages.output.max_bytes or SITEMAP_BYTES) // longest)

    def write(address: str, entries: Sequence[tuple[str, str]], root: str = "urlset", item: str = "url") -> None:
        pages.output.write(address, pages.render("sitemap.xml", root=root, item=item, entries=entries))

    if len(entries) <= most:
        write("sitemap.xml", entries)
        return
    parts = []
    for number, start in enumerate(range(0, len(entries), most), 1):
        some = entries[start : start + most]
        parts.append((f"sitemap-{number}.xml", max(day for _, day in some)))
        write(parts[-1][0], some)
    write("sitemap.xml", parts, "sitemapindex", "sitemap")


def write_feeds(pages: PageWriter, manifests: Sequence[Manifest]) -> None:
    newest = sorted(manifests, key=attrgetter("created_at"), reverse=True)[:_FEED_ENTRIES]
    for code in LANGUAGES:
        pages.output.write(f"{Language(code).folder}feed.xml", pages.render("feed.xml", code, manifests=newest))
