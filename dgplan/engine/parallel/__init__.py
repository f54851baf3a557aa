"""Where work runs: in threads, or on a Dask cluster."""
