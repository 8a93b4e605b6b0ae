"""The joint map: what it shows, and how that is drawn in one, two or three dimensions."""
