"""Sums the normalized powers into yields, by minute, hour and day."""
