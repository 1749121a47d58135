"""The live page inside the Dask dashboard."""
