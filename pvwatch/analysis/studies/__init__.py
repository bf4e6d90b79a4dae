"""Long-term studies from the store. Each gives a report; see docs/operate/studies.md."""
