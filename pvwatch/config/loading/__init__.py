"""Reads a config's files into one document, and explains what is wrong with them."""
