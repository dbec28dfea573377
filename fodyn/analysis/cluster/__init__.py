"""Running chunks of work on a dask cluster. dask itself loads only when one is asked for."""
