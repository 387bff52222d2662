"""What a page knows of itself: its language, its release, and the way from it to every other address."""

from collections.abc import Callable
from functools import lru_cache
from typing import cast

from markupsafe import Markup, escape

from publishing import urls
from publishing.language import Language
from publishing.releases.places import Place
from publishing.releases.release import ReleaseView
from publishing.releases.summary import IndexSummary


@lru_cache(maxsize=2**15)
def escaped(text: str) -> str:
    """Escape text for markup that is written in Python. It is cached, since every name and phrase passes through it."""
    return str(escape(text))


class PageContext:
    """Makes a page's links. All are relative and name a file, so the site works under any path and from disk."""

    def __init__(
        self,
        address: str,
        language: Language,
        release: ReleaseView | IndexSummary,
        shared: dict[object, Markup],
        compact: bool,
    ) -> None:
        self.address, self.language, self._shared, self._compact = address, language, shared, compact
        # A national page has only the summary of an index, and calls nothing that needs more.
        self.release = cast(ReleaseView, release)
        self.query = "".join(address.partition("?")[1:])
        self._up = "../" * address.count("/")
        self._top = self._up + "../" * language.folder.count("/")
        self._siblings = address.partition("/")[0] + "/"
        self._file_name = urls.page("", release.name)

    def file(self, address: str) -> str:
        return self._top + address

    def link(self, address: str) -> str:
        """The link to a page in the same language."""
        return self._up + address

    def to(self, place: Place, index_name: str = "") -> str:
        """The link to a place's page for this page's index, or for the one named."""
        folder = urls.place_folder(place)
        if self._compact and folder.startswith(urls.PACKED):
            return self._up + urls.packed_page(folder, index_name or self.release.name)
        file_name = urls.page("", index_name) if index_name else self._file_name
        if folder.startswith(self._siblings):
            return f"../{folder[len(self._siblings) :]}{file_name}"
        return f"{self._up}{folder}{file_name}"

    def topic(self, topic: str) -> str:
        return self._up + urls.topic_folder(topic, self.release.manifest.market_code) + self._file_name

    def data(self, file: str) -> str:
        return self.file(urls.data(self.release.name, file))

    def once(self, *name: object, caller: Callable[[], Markup]) -> Markup:
        """For a Jinja call block: render it once, and reuse it on all of a release's pages in one top folder."""
        key = (name, self.release.name, self.language.code, self._siblings)
        if key not in self._shared:
            self._shared[key] = caller()
        return self._shared[key]
