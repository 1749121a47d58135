"""Running jobs on Dask workers that come and go."""
