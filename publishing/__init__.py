"""Builds a static website from release folders. `build_site` is the entry point."""

from typing import TYPE_CHECKING

import publishing.moved  # noqa: F401
from publishing.errors import ReleaseError

if TYPE_CHECKING:
    from publishing.build.site import build_site

__all__ = ["ReleaseError", "build_site"]


def __getattr__(name: str) -> object:
    # Every command that prints CSV imports this package, and should not wait for the geometry libraries.
    if name == "build_site":
        from publishing.build.site import build_site

        return build_site
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
