"""One module for each command, holding a function `command` and the `PANEL` of the help page that lists it.

Modules here import the rest of the application inside their function, so that `chome --help` stays quick.
"""
