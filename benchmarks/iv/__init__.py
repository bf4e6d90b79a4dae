"""The errors of `pvwatch iv` on public measurements: `python -m benchmarks.iv`."""
