"""The report on a mortgage book: one HTML file that stands alone, and is never part of the site."""
