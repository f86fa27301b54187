"""The lines of a GIS layer as roads. Lines join where they share a vertex, or where one ends on another.

Lines that merely cross do not join, since one may be a bridge.
"""

import re

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.gis.layer import Columns, Layer
from scheloc_cp.io.roads.lines import STEPS_PER_DEGREE, Lines, check_vertices
from scheloc_cp.io.roads.osm_tags import KEYS, OSMNX_UNITS, lowest_limit, row_bans
from scheloc_cp.io.tables.log import Log, give
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import cell_text
from scheloc_cp.problem.types import Floats, Ints

_TOUCHING_DEGREES = 2e-5  # about 2 m
_GEOFABRIK_WAYS = {"B": "no", "F": "yes", "T": "-1"}
_OTHER_TAG = re.compile(rf'"({"|".join(KEYS)}|oneway|maxspeed)"=>"([^"]*)"')


def layer_lines(layer: Layer, options: TableOptions, log: Log) -> Lines | None:
    """None for a layer with no lines, which may still list roads by their ends."""
    if all(shape is None or isinstance(shape, tuple) for shape in layer.shapes):
        return None
    import shapely

    place = layer.place
    shapes = np.fromiter((None if isinstance(shape, tuple) else shape for shape in layer.shapes), object)
    is_line = (shapely.get_dimensions(shapes) == 1) & ~shapely.is_empty(shapes)
    if not is_line.any():
        raise InputError("has points or polygons, and no lines to take as roads", place=place)
    if not is_line.all():
        cause = f"{(~is_line).sum():,} features are no lines and are left out"
        log.warn(f"{cause}, the first being feature {is_line.argmin() + 1}", place=place)
    columns = _with_osm_meanings(layer.columns)
    bans = row_bans(columns, len(shapes))
    features = np.flatnonzero(is_line & [not ban or ban.closes for ban in bans])  # footpaths join no roads
    if not len(features):
        raise InputError("has no roads that a truck can use", place=place)
    check_vertices(place, shapely.get_num_coordinates(shapes).sum())
    parts = shapes[features]
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, owner = shapely.get_parts(parts, return_index=True)
        features = features[owner]
    plane, line = shapely.get_coordinates(parts, return_index=True)
    degrees = layer.degrees(plane, options, log)
    if (wrong := ~(np.abs(degrees) <= (90, 360)).all(axis=1)).any():
        lat, lon = degrees[wrong.argmax()]
        remedy = give(options.setting("crs", value="CODE"), "swap latitude and longitude, or ")
        at = f"{place}, feature {features[line[wrong.argmax()]] + 1}"
        raise InputError(f"lat {lat:g}, lon {lon:g} is no place on Earth", place=at, remedy=remedy)
    degrees, line = _with_loose_ends_joined(degrees, line, place, log)
    return Lines(place, "feature", columns, len(shapes), degrees, _keys(degrees), line, features[line])


def _with_osm_meanings(columns: Columns) -> Columns:
    """The attributes of a layer made from OpenStreetMap, in the words and units of a table of roads."""
    others = [
        dict(_OTHER_TAG.findall(str(cell))) for cell in columns.get("other_tags", ())
    ]  # from GDAL, QGIS
    keys = sorted({key for tags in others for key in tags} - columns.keys())
    columns = columns | {key: [tags.get(key, "") for tags in others] for key in keys}
    if "maxspeed" in columns:
        columns["maxspeed"] = [lowest_limit(cell_text(cell)) for cell in columns["maxspeed"]]
    for name in [name for name in columns if name.casefold() == "oneway"]:
        ways = set(columns[name]) - {""}
        if ways <= set(_GEOFABRIK_WAYS) and ("B" in ways or "fclass" in columns):  # else F is false
            columns[name] = [_GEOFABRIK_WAYS.get(str(cell), "") for cell in columns[name]]
    if not {"u", "v", "osmid"} <= columns.keys():
        return columns
    if {"from", "to"} <= columns.keys():  # OSMnx: these follow the line, while u and v may not
        del columns["u"], columns["v"]
    return {OSMNX_UNITS.get(name, name): cells for name, cells in columns.items()}


def _keys(degrees: Floats) -> Ints:
    lat, lon = np.rint(degrees * STEPS_PER_DEGREE).astype(np.int64).T
    turn = 360 * STEPS_PER_DEGREE
    return lat * turn + lon % turn


def _with_loose_ends_joined(degrees: Floats, line: Ints, place: str, log: Log) -> tuple[Floats, Ints]:
    """The end of a line becomes a vertex of each other line that it touches with no vertex there."""
    import shapely

    _, node, uses = np.unique(_keys(degrees), return_inverse=True, return_counts=True)
    is_end = (np.diff(line, prepend=-1) != 0) | (np.diff(line, append=-1) != 0)
    # Two lines may end together on a third, but where a line passes through, the junction is drawn.
    is_loose = (np.bincount(node, is_end, len(uses)) == uses) & (uses <= 2)
    loose = np.flatnonzero(is_end & is_loose[node])
    if not len(loose):
        return degrees, line
    tips = shapely.STRtree(shapely.points(degrees[loose]))
    starts = np.flatnonzero(np.diff(line) == 0)
    touches = []
    for block in np.array_split(starts, len(starts) // 100_000 + 1):
        segments = shapely.linestrings(np.stack([degrees[block], degrees[block + 1]], axis=1))
        segment, tip = tips.query(segments, "dwithin", _TOUCHING_DEGREES)
        touches.append(np.stack([block[segment], loose[tip]]))
    start, tip = np.hstack(touches)
    # One vertex for each node and line, and none in a line that has that node.
    lines = line.max() + 1
    pairs, first = np.unique(node[tip] * lines + line[start], return_index=True)
    first = first[~np.isin(pairs, node[loose] * lines + line[loose])]
    start, tip = start[first], tip[first]
    if len(tip):
        log.note(f"{place}: {len(np.unique(node[tip])):,} ends of lines are joined to a line that they touch")
    order = np.lexsort((np.linalg.norm(degrees[tip] - degrees[start], axis=1), start))
    start, tip = start[order], tip[order]
    return np.insert(degrees, start + 1, degrees[tip], axis=0), np.insert(line, start + 1, line[start])
