"""Positions in a table: latitude and longitude in degrees, or x and y in km."""

import numpy as np

from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.units import COORDINATE, LATITUDE, LONGITUDE
from scheloc_cp.problem.types import Floats

Axes = tuple[str, str]
Positions = dict[Axes, Floats]  # a pair for each row of the table; NaN where it has none

PLANE: Axes = ("x", "y")
GLOBE: Axes = ("lat", "lon")
_MEASURES = {"x": COORDINATE, "y": COORDINATE, "lat": LATITUDE, "lon": LONGITUDE}


def read_positions(table: Table, prefix: str = "") -> Positions:
    """The pairs of columns that the table fills. `prefix` picks one end of a road: `from_` or `to_`."""
    positions = {}
    for axes in (PLANE, GLOBE):
        fields = [prefix + axis for axis in axes]
        if not any(map(table.has, fields)) or not all(
            table.require(field, settable=False) for field in fields
        ):
            continue
        filled = [np.array([bool(text) for text in table.texts(field)], bool) for field in fields]
        for index in np.flatnonzero(filled[0] != filled[1]).tolist():
            given, empty = fields if filled[0][index] else reversed(fields)
            table.problem(index, empty, f"is empty, though {given} is given; fill it in", "empty")
        if filled[0].any():
            columns = [read_quantities(table, prefix + axis, _MEASURES[axis]) for axis in axes]
            positions[axes] = np.column_stack(columns)
    return positions


def may_be_degrees(plane: Floats) -> bool:
    """Whether x and y lie where longitude and latitude would."""
    return not (np.abs(plane) > (180, 90)).any()
