"""Real servers on loopback and a plant that publishes to them, for tests and benchmarks."""
