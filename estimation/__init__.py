"""Statistics, one subpackage a method: arrays and frames in and out, with no files, database or printing."""

__all__ = ["imputation", "index", "land", "small_area", "spillover"]
