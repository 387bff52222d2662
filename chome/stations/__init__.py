"""Prices by station and year, from the small-area models."""
