"""One module for each portal, whose name is its `spider` in the settings. A new portal needs nothing else.

A module has `CARDS`, a CSS selector for the results on a list, and `read_list(root)`. If a listing's own page adds to
its card, it also has `read_detail(root, url)` and `TITLE`, a word in its pages' titles. By that, or by `DOMAIN`, its
domain, `chome parse` knows to say when the spider could not read one of its pages.
"""

from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType

PORTALS = tuple(module.name for module in iter_modules(__path__))


def portal(name: str) -> ModuleType:
    return import_module(f"{__name__}.{name}")
