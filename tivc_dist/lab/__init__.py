"""The laboratory: sweeps, tuning, reports, the dashboard and clusters. No other package knows of Dask."""
