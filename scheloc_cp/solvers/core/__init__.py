"""What all methods share: the problem as arrays, its scenarios, amounts and bounds, and solver calls."""
