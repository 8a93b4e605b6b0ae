"""Search, sampling and alignment for any family."""
