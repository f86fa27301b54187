"""GeoJSON as a layer. Points in degrees need no other library."""

import json
from typing import Any

from scheloc_cp.errors import InputError
from scheloc_cp.io.gis.crs import WGS84
from scheloc_cp.io.gis.extra import require_gis
from scheloc_cp.io.gis.layer import Layer, Shape, columns_of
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
        raise InputError(f"{place}: {error}") from None
    columns = columns_of([_record(feature) for feature in features], place)
    if any(name.casefold() == "id" for name in columns):
        columns.pop("feature id", None)
    shapes = shapes_of([feature.get("geometry") for feature in features], place)
    return Layer(place, columns, shapes, _crs(document.get("crs")))


def shapes_of(geometries: list[Any], place: str) -> list[Shape]:
    """The shapes of GeoJSON's geometries."""
    shapes = list(map(_point, geometries))
    others = [index for index, shape in enumerate(shapes) if shape is None and geometries[index] is not None]
    if any(_kind(geometries[index]) in _SHAPES for index in others):
        require_gis(place, "lines and polygons", "shapely")
    for index in others:
        kind = _kind(geometries[index])
        shapes[index] = _shape(geometries[index]) if kind in _SHAPES else None
        if shapes[index] is None:
            raise InputError(
                f"{place}, feature {index + 1}: the geometry is {quoted(kind)}, without valid coordinates; "
                "correct or delete it"
            )
    return shapes


def _kind(geometry: Any) -> str:
    return str(geometry.get("type") if isinstance(geometry, dict) else geometry)


def _point(geometry: Any) -> Shape:
    match geometry:
        case {"type": "Point", "coordinates": [x, y, *_]} | {
            "type": "MultiPoint",
            "coordinates": [[x, y, *_]],
        }:
            return _coordinate(x), _coordinate(y)
    return None


def _shape(geometry: dict[str, Any]) -> Shape:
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
        raise InputError(f"is {kind}, not GeoJSON; export it as GeoJSON or GeoPackage")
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
    properties = feature.get("properties")
    record = (
        {name: _cell(value) for name, value in properties.items()} if isinstance(properties, dict) else {}
    )
    if "id" in feature:
        record["feature id"] = _cell(feature["id"])
    return record


def _coordinate(value: Any) -> Cell:
    is_number = type(value) in (int, float) and abs(value) < _LARGEST_COORDINATE
    return float(value) if is_number else str(_cell(value))


def _cell(value: Any) -> Cell:
    if isinstance(value, float | bool):
        return value
    return "" if value is None else str(value).encode("utf-8", "replace").decode()
