"""Positions in a table: latitude and longitude in degrees, or x and y in km."""

from math import isclose

import numpy as np

from scheloc_cp.io.gis.crs import metres_per_unit, to_degrees
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.units import COORDINATE, LATITUDE, LONGITUDE, Measure
from scheloc_cp.problem.geometry import EARTH_RADIUS_KM
from scheloc_cp.problem.types import Floats

Axes = tuple[str, str]
Positions = dict[Axes, Floats]  # a pair for each row of the table; NaN where it has none

PLANE: Axes = ("x", "y")
GLOBE: Axes = ("lat", "lon")


def read_positions(table: Table, prefix: str = "") -> Positions:
    """The pairs of columns that the table fills. `prefix` picks one end of a road: `from_` or `to_`."""
    positions = {}
    for axes in (PLANE, GLOBE):
        fields = [prefix + axis for axis in axes]
        if not (any(map(table.has, fields)) and all(table.require(each, settable=False) for each in fields)):
            continue
        kind, pairs = _read_plane(table, *fields) if axes == PLANE else (GLOBE, _read_globe(table, *fields))
        if not np.isnan(pairs).any() or _check_gaps(table, fields):
            positions[kind] = pairs
    return positions


def in_space(positions: Floats, axes: Axes) -> Floats:
    """Cartesian coordinates in km, in which the nearest in a straight line is the nearest on the ground."""
    if axes != GLOBE:
        return positions
    lat, lon = np.radians(positions).T
    return EARTH_RADIUS_KM * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )


def on_ground(km: Floats, axes: Axes) -> Floats:
    """The great-circle distances for these straight-line distances between positions `in_space`."""
    diameter = 2 * EARTH_RADIUS_KM
    return diameter * np.arcsin(np.minimum(km / diameter, 1)) if axes == GLOBE else km


def _read_globe(table: Table, lat: str, lon: str) -> Floats:
    return np.column_stack([_degrees(table, lat, LATITUDE, "south"), _degrees(table, lon, LONGITUDE, "west")])


def _degrees(table: Table, field: str, measure: Measure, negative: str) -> Floats:
    """Under a heading such as `Latitude (S)`, people write the minus sign or leave it out."""
    if table.unit(field).removeprefix("deg").strip("° ") not in (negative, negative[0]):
        return read_quantities(table, field, measure)
    table.remark(field, f"all {negative}")
    return -np.abs(read_quantities(table, field, measure, unit=""))


def _read_plane(table: Table, x: str, y: str) -> tuple[Axes, Floats]:
    """x and y are km, unless their unit or their coordinate system says otherwise."""
    units = [table.unit(axis, COORDINATE) for axis in (x, y)]
    units = [unit or max(units) for unit in units]  # a unit given for one axis is that of both
    if crs := table.options.crs:
        plane = np.column_stack([_in_system(table, *each, crs) for each in zip((x, y), units, strict=True)])
        return GLOBE, to_degrees(plane, crs, table.sheet.place, table.options.table, table.log)
    if all(map(LATITUDE.factor, units)):
        return GLOBE, _read_globe(table, y, x)
    km = [
        read_quantities(table, axis, COORDINATE, unit=unit) for axis, unit in zip((x, y), units, strict=True)
    ]
    return PLANE, np.column_stack(km)


def _in_system(table: Table, axis: str, unit: str, crs: str) -> Floats:
    """A column in the unit of its coordinate system, from the `unit` of its heading, if it has one."""
    metres, km = metres_per_unit(crs, table.sheet.place, table.options.table), COORDINATE.factor(unit)
    if (LATITUDE.factor(unit) and metres and len(unit) > 1) or (km and not metres):  # E and N suit a grid too
        cause = f"is in {unit}, but {quoted(crs)} is in {'lengths' if metres else 'degrees'}"
        table.problem(None, axis, cause, remedy="correct the unit or the coordinate system")
    elif metres == 1 or (metres and km and not isclose(1000 * km, metres, rel_tol=1e-5)):  # US feet are feet
        return read_quantities(table, axis, COORDINATE, unit=unit if km else "m") * 1000 / metres
    return read_quantities(table, axis, COORDINATE, unit="")


def _check_gaps(table: Table, fields: list[str]) -> bool:
    """Whether any row has a position. A row with half of one is a problem."""
    filled = [np.array([bool(text) for text in table.texts(field)], bool) for field in fields]
    for index in np.flatnonzero(filled[0] != filled[1]).tolist():
        given, empty = fields if filled[0][index] else reversed(fields)
        table.problem(index, empty, f"is empty, though {given} is given", "empty", remedy="fill it in")
    return bool(filled[0].any())
