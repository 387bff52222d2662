"""Reads release folders into the places and figures that the site shows."""
