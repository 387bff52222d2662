"""Measurements of speed, memory and accuracy. Each module's `run()` returns its figures as Markdown."""
