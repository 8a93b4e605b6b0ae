"""Records as files: netCDF to open again, CSV and JSON for other programs."""
