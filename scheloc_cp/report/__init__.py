"""Moved to `scheloc_cp.views`."""
