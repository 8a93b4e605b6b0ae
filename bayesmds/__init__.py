"""Perceptual and preference maps that say how sure they are."""
