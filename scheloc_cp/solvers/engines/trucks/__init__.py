"""Full trucks. A scenario is NP-hard: the flow bounds it, packing starts it, CP-SAT repairs and proves it."""
