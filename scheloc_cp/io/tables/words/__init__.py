"""What people write in a cell: numerals, units and headings. Every stage uses these."""
