"""Running tasks, in processes here or on a Dask cluster."""
