"""The path that release 0.1.0 gave `crawlers.portals.homes`."""

from crawlers.portals.homes import *  # noqa: F403
