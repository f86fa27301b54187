"""`--method mpo` and `--method mpoks`: model AP solved at once, or by kernel search."""
