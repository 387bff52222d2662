"""Releases: immutable vintages of an index, each a folder under releases/ in the workspace."""

from chome.release_catalogue import Release, current_releases, find_release, list_releases, release_before

__all__ = ["Release", "current_releases", "find_release", "list_releases", "release_before"]
