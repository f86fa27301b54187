"""Confirm from a plan's `proof` that no other depots do better, by going through every open set.

It is the search's independent check, so it has its own water filling and its own fair shares.
"""
