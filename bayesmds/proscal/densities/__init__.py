"""Densities of random distances and their ratios, with their gradients."""
