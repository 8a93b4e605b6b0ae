"""PROSCAL (MacKay and Zinnes 2006): objects and ideals as normal distributions."""
