"""Checks of the studies against a peer and against known truth. See docs/operate/studies.md."""
