"""Writes the site's files, on all cores, and keeps those that an earlier site already has."""
