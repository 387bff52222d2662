"""Formulas over a user's own table, whose column names may be any text, for the commands that fit models."""

from chome.formulas.design import Design, read_formula
from chome.formulas.table import UserTable

__all__ = ["Design", "UserTable", "read_formula"]
