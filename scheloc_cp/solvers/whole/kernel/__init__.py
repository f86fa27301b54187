"""The methods `mpo` and `mpoks`: model AP solved at once, or by kernel search."""
