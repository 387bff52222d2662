"""Asks a release questions from Python. `chome` exports the public names, and docs/reference/python.md lists them."""
