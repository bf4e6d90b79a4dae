"""The configuration: its schema, loading and error messages."""
