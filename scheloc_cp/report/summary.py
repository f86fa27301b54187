"""Moved to `scheloc_cp.views`."""

from scheloc_cp.views.summary import *  # noqa: F403
