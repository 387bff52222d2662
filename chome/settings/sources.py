"""The [sources.NAME] tables: which sites to crawl, and on what terms."""

import re
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from chome.settings.section import Section


def _check_url(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0 or re.search(r"\s", url):
        raise ValueError("this is not an address that starts with http:// or https://")
    if parts.username:
        raise ValueError("spiders do not log in, so leave the user name out of the address")
    return url


def _check_contact(contact: str) -> str:
    if not (re.fullmatch(r"[!-~]{5,200}", contact) and re.match(r"https?://\w|[^@]+@[^@]+\.\w", contact)):
        raise ValueError("give an email address or a URL, in ASCII")
    return contact


SourceName = Annotated[str, StringConstraints(pattern=r"^\w[\w-]{0,59}$")]
Url = Annotated[str, AfterValidator(_check_url)]


class SourceSettings(Section):
    spider: Literal["suumo"] = Field(description="Which kind of site this is.")
    start_urls: tuple[Url, ...] = Field((), description="The first page of each result list.")
    permission: bool = Field(False, description="True once you have made sure that you may crawl this site.")
    contact: Annotated[str, AfterValidator(_check_contact)] | None = Field(
        None, description="An email address or URL at which the site can reach you. It is sent with every request."
    )
    delay_s: float = Field(5, ge=0, le=3600, description="The pause between requests; at least 3 except on loopback.")
    max_pages: int = Field(10_000, ge=1, description="A crawl that needs more pages stops, and is incomplete.")
    max_page_mb: float = Field(10, gt=0, le=100, description="A larger page is not downloaded.")

    @model_validator(mode="after")
    def _has_somewhere_to_start(self) -> Self:
        if not self.start_urls:
            raise ValueError("give start_urls")
        return self
