"""Maps: positions, coordinate systems, and GIS files as tables."""
