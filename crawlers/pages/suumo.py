"""The path that release 0.1.0 gave `crawlers.portals.suumo`."""

from crawlers.portals.suumo import *  # noqa: F403
