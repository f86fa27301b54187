"""Proofs where distances decide: branching on regions of candidates, with a compiled bound."""
