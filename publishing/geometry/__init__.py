"""Shapes, railway tracks, labels and colour scales, which know nothing of releases."""
