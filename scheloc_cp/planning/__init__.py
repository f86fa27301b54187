"""What a planner asks of a plan: sweeps, what-ifs and dispatch."""
