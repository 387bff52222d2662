"""The path that release 0.1.0 gave `crawlers.spiders.politeness`."""

from crawlers.spiders.politeness import *  # noqa: F403
