"""Finds each channel's column, and reads its cells in the right unit."""
