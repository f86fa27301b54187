"""One depot per point. A scenario is NP-hard: the flow bounds it; local search and CP-SAT solve it."""
