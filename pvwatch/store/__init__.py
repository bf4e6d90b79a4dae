"""The SQLite store."""

from pvwatch.store.database import Command, Store

__all__ = ["Command", "Store"]
