"""The stored minutes, hours and days as one table, for other programs."""
