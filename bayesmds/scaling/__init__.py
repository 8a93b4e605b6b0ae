"""Ordinary multidimensional scaling: one set of objects, judged in pairs."""
