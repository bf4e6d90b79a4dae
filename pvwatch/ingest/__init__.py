"""Readings from MQTT and from logger files."""
