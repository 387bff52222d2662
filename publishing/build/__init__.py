"""Builds the site: each market's part, and then what lies above the markets."""
