"""Methods held against each other: the cross-check and the benchmark."""
