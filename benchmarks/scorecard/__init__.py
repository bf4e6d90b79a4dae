"""Scores detection on simulated and on real plants. `make scorecard` runs it."""

WORKERS = 2  # processes. Each holds a whole replay in memory.
