"""Stage 1: from bytes to the rows of a `Sheet`."""
