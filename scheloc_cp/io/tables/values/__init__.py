"""Stage 4: from the cells of a column to checked numbers in the units of the instance."""
