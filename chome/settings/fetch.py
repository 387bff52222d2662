"""The [fetch] table: where open data is downloaded from, how far back, and how fast."""

from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, field_validator

from chome.settings.section import Section

BaseUrl = Annotated[str, Field(pattern=r"^https?://[^\s?#@]+$"), AfterValidator(lambda url: url.rstrip("/"))]


class FetchSettings(Section):
    boundaries_url: BaseUrl = Field(
        "https://www.e-stat.go.jp/gis/statmap-search/data", description="e-Stat's download address for boundaries."
    )
    land_prices_url: BaseUrl = Field(
        "https://nlftp.mlit.go.jp/ksj/gml/data", description="The folder above L01 and L02 at 国土数値情報."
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
