"""What a family supplies, and the plain record of a fit."""
