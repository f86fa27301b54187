"""GeoJSON as a layer. shapely is loaded only for lines and polygons, to start sooner."""

import json
from typing import Any

from scheloc_cp.errors import InputError
from scheloc_cp.io.gis.crs import WGS84
from scheloc_cp.io.gis.layer import Layer, Shape, as_cell, columns_of
from scheloc_cp.io.json_document import parse_json
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.sheet import Cell

_SHAPES = ("MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon", "GeometryCollection")
_LARGEST_COORDINATE = 1e15


def geojson_layer(text: str, place: str) -> Layer:
    try:
        document = parse_json(text.encode("utf-8", "replace"))
        features = _features(document)
    except InputError as error:
        raise error.within(place) from None
    columns = columns_of([_record(feature) for feature in features], place)
    if any(name.casefold() == "id" for name in columns):
        columns.pop("feature id", None)
    shapes = shapes_of([feature.get("geometry") for feature in features], place)
    return Layer(place, columns, shapes, _crs(document.get("crs")))


def shapes_of(geometries: list[Any], place: str) -> list[Shape]:
    """The shapes of GeoJSON's geometries."""
    shapes = [_point(geometry) or _shape(geometry) for geometry in geometries]
    for number, (geometry, shape) in enumerate(zip(geometries, shapes, strict=True), 1):
        if shape is None and geometry is not None:
            kind = str(geometry.get("type") if isinstance(geometry, dict) else geometry)
            cause = f"the geometry is {quoted(kind)}, without valid coordinates"
            raise InputError(cause, place=f"{place}, feature {number}", remedy="correct or delete it")
    return shapes


def _point(geometry: Any) -> Shape:
    match geometry:
        case {"type": "Point", "coordinates": [x, y, *_]}:
            return _coordinate(x), _coordinate(y)
        case {"type": "MultiPoint", "coordinates": [[x, y, *_]]}:
            return _coordinate(x), _coordinate(y)
    return None


def _shape(geometry: Any) -> Shape:
    if not isinstance(geometry, dict) or geometry.get("type") not in _SHAPES:
        return None
    from shapely.errors import ShapelyError
    from shapely.geometry import shape

    try:
        json.dumps(geometry, allow_nan=False)
        return shape(geometry)
    except (ShapelyError, ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
        return None


def _features(document: Any) -> list[dict[str, Any]]:
    if not isinstance(document, dict):
        document = {}
    if document.get("type") == "Topology" or "spatialReference" in document:
        kind = "TopoJSON" if "objects" in document else "Esri JSON"
        raise InputError(f"is {kind}, not GeoJSON", remedy="export it as GeoJSON or GeoPackage")
    features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list):
        raise InputError('is JSON but not GeoJSON: expected a FeatureCollection with a list of "features"')
    if not features:
        raise InputError("has no features")
    return [feature if isinstance(feature, dict) else {"geometry": feature or "null"} for feature in features]


def _crs(member: Any) -> str:
    """The name in the `crs` member. One that links to a definition is left as it is, to be refused."""
    match member:
        case {"properties": {"name": str(name)}}:
            return name
        case {"type": "EPSG" | "epsg", "properties": {"code": code}}:
            return f"EPSG:{code}"
    return str(member or WGS84)


def _record(feature: dict[str, Any]) -> dict[str, Cell]:
    properties = found if isinstance(found := feature.get("properties"), dict) else {}
    own_id = {"feature id": feature["id"]} if "id" in feature else {}
    return {name: as_cell(value) for name, value in (properties | own_id).items()}


def _coordinate(value: Any) -> Cell:
    is_number = type(value) in (int, float) and abs(value) < _LARGEST_COORDINATE
    return float(value) if is_number else str(as_cell(value))
