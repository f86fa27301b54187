"""A layer of places as a table: a row per feature, with its attributes and its position."""

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.gis.crs import is_like_wgs84
from scheloc_cp.io.gis.layer import Layer, Shape, column_sheet
from scheloc_cp.io.tables.log import Log, give, quoted
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import Cell, Sheet, folded
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.vocabulary import POSITION
from scheloc_cp.messages import Setting


def feature_sheet(layer: Layer, options: TableOptions, log: Log) -> Sheet:
    """The geometry outranks a position among the attributes, unless the user names those columns."""
    points = [_point(shape, layer.place, number, log) for number, shape in enumerate(layer.shapes, 1)]
    placed = [index for index, point in enumerate(points) if point]
    if not placed:
        return column_sheet(layer.place, "feature", layer.columns)
    if areas := sum(getattr(shape, "area", 0) > 0 for shape in layer.shapes):
        log.assume(f"each of {areas:,} polygons is taken as a point inside it", place=layer.place)
    named = set(map(folded, options.columns.values())) - {"lat", "lon"}
    kept = [name for name in layer.columns if folded(name) in named or not _is_position(name)]
    columns = {name: layer.columns[name] for name in kept}
    for axis, cells in zip(("lat", "lon"), _degrees(layer, points, placed, options, log), strict=True):
        columns[axis] = list(layer.columns.get(axis, [""] * len(points)))
        for index, cell in zip(placed, cells, strict=True):
            columns[axis][index] = cell
    return column_sheet(layer.place, "feature", columns)


def _point(shape: Shape, place: str, number: int, log: Log) -> tuple[Cell, ...]:
    """The x and y that stand for a shape: a polygon's centre, or where that is outside it, a point within."""
    if shape is None or isinstance(shape, tuple):
        return shape or ()
    if shape.is_empty:
        return ()
    if shape.area > 0:
        centre = shape.centroid
        shape = centre if shape.is_valid and shape.contains(centre) else shape.point_on_surface()
    elif hasattr(shape, "geoms") and len(shape.geoms) == 1:
        shape = shape.geoms[0]
    if shape.geom_type == "Point":
        return shape.x, shape.y
    remedy = give(Setting("roads"), "to read lines, ") if shape.length else "give each a feature of its own"
    cause = f"the geometry is {quoted(shape.geom_type)}, not one point or an area"
    log.problem(cause, "shape", place=f"{place}, feature {number}", remedy=remedy)
    return ()


def _degrees(
    layer: Layer, points: list[tuple[Cell, ...]], placed: list[int], options: TableOptions, log: Log
) -> list[list[Cell]]:
    """The latitudes and the longitudes of the `placed` features."""
    given = [points[index] for index in placed]
    if any(isinstance(cell, str) for point in given for cell in point):
        if not is_like_wgs84(options.crs or layer.crs or ""):
            raise InputError("has coordinates that are text, not numbers", place=layer.place)
        return [[point[axis] for point in given] for axis in (1, 0)]  # read as a table's cells are
    return list(layer.degrees(np.array(given, float), options, log).T.tolist())


def _is_position(name: str) -> bool:
    return any(field.rank(Header.of(name)) is not None for field in POSITION.values())
