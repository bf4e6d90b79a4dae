"""Puts the real daemon through what years of service bring. `make soak` runs it."""
