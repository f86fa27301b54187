"""The clock, child processes, workers and Dask. Nothing here knows of depots."""
