"""Starts and moves for the search, which works in standard units."""
