"""What the engine remembers, and how that is saved, named and divided."""
