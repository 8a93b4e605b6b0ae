"""Plots of results. Nothing here computes a statistic or names a family."""
