"""Scores new prices against the previous release before they are fitted, and keeps incredible batches waiting."""
