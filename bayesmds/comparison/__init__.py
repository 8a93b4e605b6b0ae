"""Several fits of the same data: criteria, sweeps, folds and deviance tests."""
