"""Gets prices into the store: crawl, fetch, load and geocode."""
