"""The tables that say where prices come from: [sources.NAME], [fetch] and [load]."""

import re
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, StringConstraints, field_validator, model_validator

from chome.settings.section import Section
from crawlers.portals import PORTALS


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


def _check_pattern(pattern: str) -> str:
    try:
        re.compile(pattern)
    except re.error as error:
        raise ValueError(f"this is not a regular expression ({error})") from error
    return pattern


Pattern = Annotated[str, AfterValidator(_check_pattern)]
SourceName = Annotated[str, StringConstraints(pattern=r"^\w[\w-]{0,59}$")]
Url = Annotated[str, AfterValidator(_check_url)]
Spider = Literal[*PORTALS, "agency"]  # type: ignore[valid-type]


class SourceSettings(Section):
    spider: Spider = Field(description="Which kind of site this is. agency reads any.")
    start_urls: tuple[Url, ...] = Field((), description="The first page of each result list.")
    sitemaps: tuple[Url, ...] = Field((), description="For agency: sitemaps that name the listings' pages.")
    listing_links: tuple[Pattern, ...] = Field(
        (), description="For agency: regular expressions found in the address of each listing's own page."
    )
    follow_links: tuple[Pattern, ...] = Field(
        (), description='For agency: the same for further lists. Links to the "next" page are always followed.'
    )
    rents: bool = Field(
        False, description="For agency: read the homes to let, and not those for sale. suumo goes by its start_urls."
    )
    details: bool = Field(
        True, description="For a portal that has them: fetch each listing's page once, for tenure, road and zoning."
    )
    permission: bool = Field(False, description="True once you have made sure that you may crawl this site.")
    contact: Annotated[str, AfterValidator(_check_contact)] | None = Field(
        None, description="An email address or URL at which the site can reach you. It is sent with every request."
    )
    delay_s: float = Field(5, ge=0, le=3600, description="The pause between requests; at least 3 except on loopback.")
    max_pages: int = Field(10_000, ge=1, description="A crawl that needs more pages stops, and is incomplete.")
    max_page_mb: float = Field(10, gt=0, le=100, description="A larger page is not downloaded.")
    keep_pages_days: int = Field(365, ge=0, description="How long fetched pages are kept for chome reparse.")

    @model_validator(mode="after")
    def _has_somewhere_to_start(self) -> Self:
        if self.spider != "agency" and (self.sitemaps or self.listing_links or self.follow_links):
            raise ValueError('sitemaps, listing_links and follow_links are for spider = "agency"')
        if self.rents and self.spider not in ("agency", "suumo"):
            raise ValueError('rents are read by spider = "agency" and "suumo"')
        if not self.start_urls and not self.sitemaps:
            raise ValueError("give start_urls or sitemaps" if self.spider == "agency" else "give start_urls")
        return self


BaseUrl = Annotated[str, Field(pattern=r"^https?://[^\s?#@]+$"), AfterValidator(lambda url: url.rstrip("/"))]


class FetchSettings(Section):
    boundaries_url: BaseUrl = Field(
        "https://www.e-stat.go.jp/gis/statmap-search/data", description="e-Stat's download address for boundaries."
    )
    land_prices_url: BaseUrl = Field(
        "https://nlftp.mlit.go.jp/ksj/gml/data", description="The folder above L01, L02 and N02 at 国土数値情報."
    )
    transactions_url: BaseUrl = Field(
        "https://www.reinfolib.mlit.go.jp/ex-api/external",
        description="The API of 不動産情報ライブラリ. Its key is read from `REINFOLIB_API_KEY`.",
    )
    years: int = Field(10, ge=1, le=100, description="How many years of sales to fetch, besides the current one.")
    pause_s: float = Field(1.0, ge=0, le=60, description="The wait between requests. It doubles for each retry.")

    @field_validator("transactions_url")
    @classmethod
    def _key_travels_safely(cls, url: str) -> str:
        from crawlers.spiders.order import is_loopback

        if url.startswith("http:") and not is_loopback(urlsplit(url).hostname or ""):
            raise ValueError("the API key would travel unencrypted; use https")
        return url


class LoadSettings(Section):
    columns: dict[str, str] = Field(
        default_factory=dict,
        description='A header in your tables, to an observation column or a portal\'s label. "" leaves a column out.',
    )

    @field_validator("columns")
    @classmethod
    def _targets_are_known(cls, columns: dict[str, str]) -> dict[str, str]:
        for header, target in columns.items():
            from crawlers.readers.listings import field_for

            if target and not field_for(target):
                raise ValueError(f"{header!r} is mapped to {target!r}, which is not a column such as price_yen or 価格")
        return columns
