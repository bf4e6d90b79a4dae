"""Plants, weather and faults for the demo, tests and benchmarks."""
