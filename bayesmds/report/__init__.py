"""Summaries and HTML pages. Nothing here computes a statistic."""
