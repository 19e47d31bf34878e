"""A Result, and its files."""
