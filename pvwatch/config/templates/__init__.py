"""Writes out the units of a config: templates, profiles and placeholders."""
