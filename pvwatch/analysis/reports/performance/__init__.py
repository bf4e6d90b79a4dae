"""The performance report: energy against the expectation, availability, and losses by cause."""
