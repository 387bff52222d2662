"""Boosted trees that correct the index model's price of a single home."""
