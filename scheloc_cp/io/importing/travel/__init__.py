"""A travel table, in either of its shapes."""
