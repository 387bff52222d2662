"""Outside prices to clean records."""
