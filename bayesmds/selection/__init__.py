"""Choosing among models: `analyse`, and criteria, sweeps, folds and deviance tests."""
