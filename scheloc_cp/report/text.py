"""Moved to `scheloc_cp.views`."""

from scheloc_cp.views.text import *  # noqa: F403
