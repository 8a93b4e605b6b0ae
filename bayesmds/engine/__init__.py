"""From a PyMC graph to a fast density, and all that differs between library versions."""
