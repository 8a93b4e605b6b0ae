"""Fits, their measures, comparison and storage."""
