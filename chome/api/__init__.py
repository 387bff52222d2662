"""Asks a release questions from Python. `chome` exports the public names, and docs/python.md describes them."""
