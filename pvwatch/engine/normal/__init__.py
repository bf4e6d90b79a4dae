"""Connects the diagnosis to the engine: its readings, its saved state, and `frame.normal`."""
