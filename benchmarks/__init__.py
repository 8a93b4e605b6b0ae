"""bayesmds beside its peers and baselines, on the same data and cores. Run with `make bench`."""
