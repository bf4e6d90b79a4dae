"""The synchronous core: it is told the time and the readings, and does no I/O."""
