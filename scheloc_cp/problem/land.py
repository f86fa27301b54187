"""The world's land, from Natural Earth's 1:10 million map, which is in the public domain.

Coasts are true to a kilometre or two, the smallest islands are missing, and lakes count as land.
`scripts/make_land.py` makes the file.
"""

from functools import cache
from pathlib import Path

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask

LAND_FILE = Path(__file__).with_name("land.npz")
STEPS_PER_DEGREE = 500  # of the grid that the corners of the coasts lie on
CELLS_PER_DEGREE = 4  # of the grid that says where land is near


@cache
def coasts() -> list[Floats]:
    """Closed rings of (lon, lat), cut at the 180th meridian. Land lies within an odd number of them."""
    with np.load(LAND_FILE) as file:
        corners = np.cumsum(file["steps"].T, axis=0) / STEPS_PER_DEGREE
        return np.split(corners, np.cumsum(file["sizes"])[:-1])


def near_land(degrees: Floats) -> Mask:
    """For each row of (lat, lon), whether it is on land or off a coast.

    It is true within a quarter of a degree of land (28 km), and false beyond half a degree, or off the globe.
    """
    in_range = np.abs(degrees) <= (90, 360)
    return in_range.all(axis=1) & _near_land_by_cell()[cells_of(np.where(in_range, degrees, 0))]


def cells_of(degrees: Floats) -> tuple[Ints, Ints]:
    """The grid's row and column for each (lat, lon), counted from the south-west."""
    rows, columns = np.floor((degrees + np.array([90, 180])) * CELLS_PER_DEGREE).astype(np.int64).T
    return np.minimum(rows, 180 * CELLS_PER_DEGREE - 1), columns % (360 * CELLS_PER_DEGREE)


@cache
def _near_land_by_cell() -> Mask:
    with np.load(LAND_FILE) as file:
        return np.unpackbits(file["near"], axis=1).view(bool)
