"""The SQLite store."""

from pvwatch.store.database import Command, Store
from pvwatch.store.logbook import Entry

__all__ = ["Command", "Entry", "Store"]
