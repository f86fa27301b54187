"""Stage 2: which sheet holds a table, and where its header and its rows are."""
