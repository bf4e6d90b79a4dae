"""Listens to a broker for a while, for `pvwatch discover` and `pvwatch check --live`."""
