"""Stage 3: which column holds which field, and the rows of a `Table` by field."""
