"""The configured units as arrays, and the quantities of each."""
