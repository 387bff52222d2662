"""Settings for running unattended: the store, the check, releases, what is kept, schedules and the site."""

import os
from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from chome.settings.section import Section

WEB_ADDRESS = r"^https?://\S+$"


class StoreSettings(Section):
    url: str | None = Field(None, description="A PostgreSQL URL. `CHOME_STORE_URL` overrides it.", repr=False)

    def resolved_url(self) -> str | None:
        """The environment comes first, so that a password need not stand in the settings file."""
        return os.environ.get("CHOME_STORE_URL") or self.url


class CheckSettings(Section):
    max_age_days: int | None = Field(
        None, ge=0, description="Hold back any release whose newest price is older. Unset, it suits the price kind."
    )
    min_volume_pct: float = Field(
        25, ge=0, le=100, description="Hold back if the number of prices falls below this share of the usual."
    )
    max_jump_pct: float = Field(
        15, gt=0, description="Hold back if the market's index moves in one period, or is revised, by more."
    )
    max_range_ratio: float = Field(
        4, gt=1, description="Hold back if the top of the median area's newest range is more times its bottom."
    )
    batch_tolerance_pct: float = Field(
        10, ge=0, description="A batch of new prices waits if it is clearly further than this from what was expected."
    )


class KeepSettings(Section):
    whole_releases: int | None = Field(
        None, ge=2, description="How many of an index's newest releases keep their models and draws. Unset, all."
    )
    site_releases: int | None = Field(
        None, ge=1, description="How many of an index's newest releases the site offers. Unset, all."
    )
    raw_days: int | None = Field(None, ge=1, description="How long loaded files of prices are kept. Unset, for ever.")


class ReleaseSettings(Section):
    revisions: Literal["revise", "freeze"] = Field(
        "revise", description="freeze keeps figures that were published as final, and links newer ones on."
    )


class ScheduleSettings(Section):
    crawl_hour: int = Field(3, ge=0, le=23, description="The hour in Tokyo at which the daily crawl starts.")
    refresh_codes: tuple[Annotated[str, StringConstraints(pattern=r"^[0-9]{2}([0-9]{3,4})?$")], ...] = Field(
        (), description="The prefectures and municipalities whose open data is refreshed."
    )
    refresh_day: int = Field(25, ge=1, le=28, description="The day of the month on which open data is refreshed.")
    retries: int = Field(2, ge=0, le=20, description="Further tries for a task that crashed, timed out or was killed.")
    retry_delay_s: int = Field(300, ge=0, description="The wait before a further try.")
    timeout_hours: float = Field(20, gt=0, le=1000, description="The longest that one try of one task may take.")
    webhook_url: str | None = Field(
        None,
        pattern=WEB_ADDRESS,
        description="Where failures, waiting batches and notices are sent. `CHOME_WEBHOOK_URL` overrides it.",
        repr=False,
    )

    def resolved_webhook_url(self) -> str | None:
        return os.environ.get("CHOME_WEBHOOK_URL") or self.webhook_url


class SiteSettings(Section):
    base_url: str | None = Field(
        None, pattern=WEB_ADDRESS, description="The site's public address, for the sitemap and the feed."
    )
    operator: str | None = Field(
        None, description="Who runs the site and processed its data, which the data's terms ask every page to say."
    )
    credits: tuple[str, ...] = Field(
        (), description="Further credit lines for the foot of every page, such as the publisher of your station list."
    )
    max_file_mib: float | None = Field(
        None, ge=1, allow_inf_nan=False, description="The host's limit on one file. Larger downloads are split."
    )
    compact: bool = Field(
        False, description="Packs places' pages for a small host. They get other addresses, and need JavaScript."
    )
