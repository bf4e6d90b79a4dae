"""Trials of `pvwatch run --cluster` on a real Ray, and the costs of its coordinator."""
