"""Finds a table's time stamps, reads them, and finds their step."""
