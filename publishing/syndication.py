"""Writes the sitemap and the feed of releases."""

from collections.abc import Sequence

from publishing.language import LANGUAGES, Language
from publishing.manifest import Manifest
from publishing.output import SiteFolder
from publishing.pages import PageWriter

# The protocol's limit for one file.
SITEMAP_ENTRIES = 50_000
_FEED_ENTRIES = 100


def write_sitemap(output: SiteFolder, pages: PageWriter) -> None:
    folders = [Language(code).folder for code in LANGUAGES]
    entries = sorted((folder + address, day) for address, day in pages.written.items() for folder in folders)
    if len(entries) <= SITEMAP_ENTRIES:
        output.write("sitemap.xml", pages.render("sitemap.xml", root="urlset", item="url", entries=entries))
        return
    parts = []
    for number, start in enumerate(range(0, len(entries), SITEMAP_ENTRIES), 1):
        some = entries[start : start + SITEMAP_ENTRIES]
        parts.append((f"sitemap-{number}.xml", max(day for _, day in some)))
        output.write(parts[-1][0], pages.render("sitemap.xml", root="urlset", item="url", entries=some))
    output.write("sitemap.xml", pages.render("sitemap.xml", root="sitemapindex", item="sitemap", entries=parts))


def write_feeds(output: SiteFolder, pages: PageWriter, manifests: Sequence[Manifest]) -> None:
    newest = sorted(manifests, key=lambda manifest: manifest.created_at, reverse=True)[:_FEED_ENTRIES]
    for code in LANGUAGES:
        output.write(f"{Language(code).folder}feed.xml", pages.render("feed.xml", code, manifests=newest))
