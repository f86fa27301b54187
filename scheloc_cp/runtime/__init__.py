"""The clock, waiting, child processes, workers, Dask and compiled code. Nothing here knows of depots."""
