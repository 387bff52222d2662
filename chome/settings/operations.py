"""Settings for running unattended: the store, the check before publishing, releases and schedules."""

import os

from pydantic import Field

from chome.settings.section import Section


class StoreSettings(Section):
    url: str | None = Field(None, description="A PostgreSQL URL. `CHOME_STORE_URL` overrides it.", repr=False)

    def resolved_url(self) -> str | None:
        """The environment comes first, so that a password need not stand in the settings file."""
        return os.environ.get("CHOME_STORE_URL") or self.url


class SiteSettings(Section):
    base_url: str | None = Field(
        None, pattern=r"^https?://\S+$", description="The site's public address, for the sitemap and the feed."
    )
