"""Several goods: their table, and needs and stock in pieces."""
