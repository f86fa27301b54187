"""KML as a layer: its placemarks, each with its name, folder and extended data.

GDAL's KML drivers are not used, since a KML file may link to others and this reader can follow nothing.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.io.gis.crs import WGS84
from scheloc_cp.io.gis.geojson import shapes_of
from scheloc_cp.io.gis.layer import Layer, columns_of, is_named_for, named_layer
from scheloc_cp.io.gis.xml_stream import elements
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.options import TableOptions

Geometry = dict[str, Any]  # as in GeoJSON


@dataclass(frozen=True)
class _Placemark:
    folders: list[str]  # outermost first
    record: dict[str, str]
    geometry: Geometry | None


def kml_layer(text: str, place: str, options: TableOptions, log: Log) -> Layer:
    """The folder that --sheet names, else those named for the table, else the whole file."""
    marks = list(_placemarks(text, place, log))
    if not marks:
        raise InputError(f"{place}: has no placemarks")
    folders = list(dict.fromkeys(name for mark in marks for name in mark.folders))
    if options.sheet is not None:
        chosen = {folders[named_layer(folders, options.sheet, place)]}
    else:
        innermost = {name for mark in marks for name in mark.folders[-1:]}
        chosen = {name for name in innermost if is_named_for(name, options.table)}
        chosen = chosen or {name for name in folders if is_named_for(name, options.table)}
    kept = [mark for mark in marks if chosen.intersection(mark.folders)] or marks
    if len(kept) < len(marks):
        (log.note if options.sheet else log.warn)(
            f"{place}: the {options.table} are the folder {some_names(sorted(map(quoted, chosen)))}, "
            f"which holds {len(kept):,} of the {len(marks):,} placemarks"
        )
    columns = columns_of([mark.record for mark in kept], place)
    return Layer(place, columns, shapes_of([mark.geometry for mark in kept], place), WGS84)


def _placemarks(text: str, place: str, log: Log) -> Iterator[_Placemark]:
    folders: list[Element] = []
    names: dict[Element, str] = {}
    for event, tag, element in elements(text, place):
        if tag == "Folder":
            folders = [*folders, element] if event == "start" else folders[:-1]
        elif tag == "NetworkLink":
            log.warn(f"{place}: links to another file, which is not followed; save the places in the file")
        elif tag == "Placemark" and event == "end":
            for folder in folders:
                if folder not in names:
                    names[folder] = (folder.findtext("{*}name") or "").strip()
            within = [names[folder] for folder in folders if names[folder]]
            record = ({"folder": within[-1]} if within else {}) | _record(element)
            yield _Placemark(within, record, _geometry(element))
            element.clear()


def _record(mark: Element) -> dict[str, str]:
    record = {item.get("name", ""): item.findtext("{*}value") or "" for item in mark.iterfind(".//{*}Data")}
    record |= {item.get("name", ""): item.text or "" for item in mark.iterfind(".//{*}SimpleData")}
    for tag in ("name", "description"):
        if (text := mark.findtext("{*}" + tag)) and tag not in map(str.casefold, record):
            record[tag] = text
    return record


def _geometry(mark: Element) -> Geometry | None:
    """Of a placemark with several kinds, a point is the label of a line, and the place within an outline."""
    points = [ring[0] for point in mark.iterfind(".//{*}Point") for ring in _rings(point) if ring]
    lines = [ring for line in mark.iterfind(".//{*}LineString") for ring in _rings(line)]
    polygons = [
        [
            ring
            for side in ("outer", "inner")
            for edge in polygon.iterfind(f"{{*}}{side}BoundaryIs")
            for ring in _rings(edge)
        ]
        for polygon in mark.iterfind(".//{*}Polygon")
    ]
    for kind, parts in (("MultiLineString", lines), ("MultiPoint", points), ("MultiPolygon", polygons)):
        if parts:
            return {"type": kind, "coordinates": parts}
    return None


def _rings(element: Element) -> list[list[list[float | str]]]:
    """Each list of `lon,lat,height` within an element. People put spaces after the commas."""
    texts = (
        re.sub(r"\s*,\s*", ",", " ".join((item.text or "").split()))
        for item in element.iterfind(".//{*}coordinates")
    )
    return [[list(map(_number, vertex.split(",")[:2])) for vertex in text.split()] for text in texts]


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
