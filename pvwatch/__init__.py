"""Watches photovoltaic plants. This module is the public API for plug-ins."""
