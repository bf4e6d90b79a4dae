"""Learns each unit's normal behaviour."""
