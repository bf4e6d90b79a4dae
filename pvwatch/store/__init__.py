"""The SQLite store."""

from pvwatch.store.database import Store

__all__ = ["Store"]
