"""Plots and HTML pages of results. Nothing here computes a statistic."""
