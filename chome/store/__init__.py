"""The database of prices, areas and stations: SQLite by default, or PostgreSQL."""

from chome.store.reading import Store
from chome.store.writing import Transaction

__all__ = ["Store", "Transaction"]
