"""Groups of people with like tastes. They are found after the fit, so never change its map."""
