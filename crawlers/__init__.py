"""Outside prices to clean records. Each of the subpackages named here has its own small interface."""

__all__ = ["files", "pages", "properties", "readers", "records", "values"]
