"""Distances between positions, in kilometres."""

import numpy as np

from scheloc_cp.problem.types import Floats

EARTH_RADIUS_KM = 6371.0088


def straight_line_km(origins: Floats, targets: Floats) -> Floats:
    """A row per origin and a column per target; positions are rows of (x, y)."""
    return np.hypot(origins[:, :1] - targets[:, 0], origins[:, 1:] - targets[:, 1])


def great_circle_km(origins: Floats, targets: Floats) -> Floats:
    """A row per origin and a column per target; positions are rows of (lat, lon) in degrees."""
    origins, targets = np.radians(origins), np.radians(targets)
    across = np.sin((origins[:, :1] - targets[:, 0]) / 2) ** 2
    along = np.sin((origins[:, 1:] - targets[:, 1]) / 2) ** 2
    haversine = across + np.cos(origins[:, :1]) * np.cos(targets[:, 0]) * along
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
