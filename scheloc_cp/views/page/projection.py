"""Where positions fall on a map, at one scale for both axes."""

import math

import numpy as np

from scheloc_cp.problem.geometry import EARTH_RADIUS_KM
from scheloc_cp.problem.types import Floats

WIDTH, TALLEST, SHORTEST, MARGIN = 580, 500, 320, 34
KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)


class Projection:
    """Centres `positions`: rows of (x, y) in kilometres, or `on_earth` of (lat, lon).

    `places` has them in the map's units. Degrees are drawn as a grid that is true at the middle latitude.
    """

    def __init__(self, positions: Floats, on_earth: bool) -> None:
        self.on_earth = on_earth
        ground, km = positions, np.ones(2)
        if on_earth:
            latitude, longitude = positions.T
            if np.ptp(longitude % 360) < np.ptp(longitude) - 1e-6:  # the sites straddle the 180th meridian
                longitude = longitude % 360
            ground = np.column_stack([longitude, latitude])
            km = KM_PER_DEGREE * np.array([math.cos(math.radians((latitude.min() + latitude.max()) / 2)), 1])
        extent = np.ptp(ground, axis=0) * km
        self.has_extent = bool(extent.any())
        self.km_per_unit = max(float((extent / (np.array([WIDTH, TALLEST]) - 2 * MARGIN)).max()), 1e-9)
        self.width, self.height = WIDTH, max(round(extent[1] / self.km_per_unit) + 2 * MARGIN, SHORTEST)
        self._middle = (ground.min(axis=0) + ground.max(axis=0)) / 2
        self._half = np.array([self.width, self.height]) / 2
        self._scale = km / self.km_per_unit * (1, -1)
        self.places = self.place(ground).round(1)

    def place(self, ground: Floats) -> Floats:
        """Rows of (east, north), in the map's units."""
        return (ground - self._middle) * self._scale + self._half

    def bounds(self, margin: float) -> Floats:
        """West, south, east and north of the map with `margin` units around it."""
        reach = (self._half + margin) / np.abs(self._scale)
        return np.concatenate([self._middle - reach, self._middle + reach])
