"""Fills the templates: pages, their tables and drawings, and the feeds."""
