"""Lays out a release's charts, maps and map layers."""
