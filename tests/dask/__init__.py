"""`loolbfp.dask`."""
