"""From a grid of cells to judgments and their labels."""
