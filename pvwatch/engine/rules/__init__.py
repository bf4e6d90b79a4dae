"""Declares rules, and runs them over a block."""
