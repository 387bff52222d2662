"""Releases to a static site."""
