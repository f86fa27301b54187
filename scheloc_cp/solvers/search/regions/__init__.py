"""Proofs where distances decide: spatial branch and bound on regions of candidates.

Closing one depot proves little where a neighbour can replace it. So a node gives each slot of the open set a
whole region, and is bounded by each region's ideal depot, which is as good as any of its members in every
respect. `tree` makes the regions, `depth_first` searches them, and `passes` turns that into a proof.
"""
