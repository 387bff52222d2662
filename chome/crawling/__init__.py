"""The application's side of a crawl: its journals in the home, the spider's process, and loading the result."""
