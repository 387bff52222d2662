"""Prices by station and year: the index's prices around each station, and the station's own premium over them."""
