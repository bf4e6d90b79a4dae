"""Tables and charts, for the terminal, JSON, CSV, a page of its own, or the daemon's pages."""
