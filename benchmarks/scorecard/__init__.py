"""Scores detection on simulated and on real plants. `make scorecard` runs it."""
