"""GeoJSON points as a table: a row per feature, with its properties and its position."""

import re
from typing import Any

from scheloc_cp.errors import InputError
from scheloc_cp.io.json_document import parse_json
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.sheet import Cell, Sheet, record_sheet
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.vocabulary import POSITION


def geojson_sheet(text: str, place: str, log: Log) -> Sheet:
    try:
        features = _features(parse_json(text.encode("utf-8", "replace")))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    records = [
        _record(feature, f"{place}, feature {index}", log) for index, feature in enumerate(features, 1)
    ]
    names = {name for record in records for name in record}
    spare = {"feature id"} if any(name.casefold() == "id" for name in names) else set()
    if any(record["lat"] != "" for record in records):  # the geometry outranks a copy among the properties
        spare |= set(filter(_is_position, names - {"lat", "lon"}))
    return record_sheet(
        place, "feature", [{key: row[key] for key in row if key not in spare} for row in records]
    )


def is_geographic(crs: str) -> bool:
    """Whether a coordinate reference system is one of the usual ones in degrees."""
    return bool(re.search(r"CRS:?84|\b(4326|4490|4269|4258)\b|longlat|latlong", crs, re.IGNORECASE))


def _features(document: Any) -> list[Any]:
    if not isinstance(document, dict):
        document = {}
    features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list):
        raise InputError('is JSON but not GeoJSON: expected a FeatureCollection with a list of "features"')
    if not features:
        raise InputError("has no features")
    if (crs := document.get("crs")) and not is_geographic(str(crs)):
        raise InputError(f"crs: {quoted(str(crs))} is not latitude and longitude; export it as EPSG:4326")
    return features


def _record(feature: Any, place: str, log: Log) -> dict[str, Cell]:
    feature = feature if isinstance(feature, dict) else {"geometry": feature or "null"}
    properties = feature.get("properties")
    record = (
        {name: _cell(value) for name, value in properties.items()} if isinstance(properties, dict) else {}
    )
    if "id" in feature:
        record["feature id"] = _cell(feature["id"])
    match feature.get("geometry"):
        case {"type": "Point", "coordinates": [lon, lat, *_]} | {
            "type": "MultiPoint",
            "coordinates": [[lon, lat, *_]],
        }:
            return record | {"lat": _cell(lat), "lon": _cell(lon)}
        case None:
            pass
        case other:
            found = quoted(str(other.get("type") if isinstance(other, dict) else other))
            log.problem(
                f"{place}: the geometry is {found}, not a Point with two coordinates; export centroids",
                "geometry",
            )
    return {"lat": "", "lon": ""} | record


def _cell(value: Any) -> Cell:
    if isinstance(value, float | bool):
        return value
    return "" if value is None else str(value).encode("utf-8", "replace").decode()


def _is_position(name: str) -> bool:
    return any(field.rank(Header.of(name)) is not None for field in POSITION.values())
