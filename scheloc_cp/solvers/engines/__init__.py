"""Engines solve one lowered scenario, and know nothing of the choice of depots."""
