"""What all methods share: the lowered instance, options, answers and the greedy start."""
