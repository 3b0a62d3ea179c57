"""Describe a netCDF file, a Zarr store or a Dataset: by the CF conventions, and then by known names."""
