"""KML as a layer: its placemarks, each with its name, folder and extended data.

GDAL's KML drivers are not used, since a KML file may link to others and this reader can follow nothing.
"""

import html
import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.io.gis.crs import WGS84
from scheloc_cp.io.gis.geojson import shapes_of
from scheloc_cp.io.gis.layer import Layer, columns_of, is_named_for, named_layer
from scheloc_cp.io.gis.xml_stream import elements
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.options import TableOptions

Geometry = dict[str, Any]  # as in GeoJSON

_SIDES = ("{*}outerBoundaryIs", "{*}innerBoundaryIs")


class _Placemark(NamedTuple):
    folders: list[str]  # outermost first
    record: dict[str, str]
    geometry: Geometry | None


def kml_layer(text: str, place: str, options: TableOptions, log: Log) -> Layer:
    """The folder that the user names, else those named for the table, else the whole file."""
    marks = list(_placemarks(text, place, log))
    if not marks:
        raise InputError("has no placemarks", place=place)
    folders = list(dict.fromkeys(name for mark in marks for name in mark.folders))
    if options.sheet is not None:
        chosen = {folders[named_layer(folders, options.sheet, place)]}
    else:
        innermost = {name for mark in marks for name in mark.folders[-1:]}
        chosen = {name for name in innermost if is_named_for(name, options.table)}
        chosen = chosen or {name for name in folders if is_named_for(name, options.table)}
    kept = [mark for mark in marks if chosen.intersection(mark.folders)] or marks
    if len(kept) < len(marks):
        names = some_names(sorted(map(quoted, chosen)))
        cause = f"the {options.table} are the folder {names}, which holds {len(kept):,} of the {len(marks):,}"
        (log.assume if options.sheet else log.warn)(f"{cause} placemarks", place=place)
    columns = columns_of([mark.record for mark in kept], place)
    return Layer(place, columns, shapes_of([mark.geometry for mark in kept], place), WGS84)


def _placemarks(text: str, place: str, log: Log) -> Iterator[_Placemark]:
    """A Document is a folder too, as when several files were merged. The outermost one is the file itself."""
    containers: list[Element] = []
    name_of = cache(lambda container: (container.findtext("{*}name") or "").strip())
    for event, tag, element in elements(text, place):
        if tag in ("Folder", "Document"):
            containers = [*containers, element] if event == "start" else containers[:-1]
        elif tag == "NetworkLink":
            remedy = "save the places in the file"
            log.warn("links to another file, which is not followed", place=place, remedy=remedy)
        elif tag == "Placemark" and event == "end":
            folders = [each for depth, each in enumerate(containers) if depth or each.tag.endswith("Folder")]
            within = list(filter(None, map(name_of, folders)))
            record = ({"folder": within[-1]} if within else {}) | _record(element)
            yield _Placemark(within, record, _geometry(element))
            element.clear()


def _record(mark: Element) -> dict[str, str]:
    record = {item.get("name", ""): item.findtext("{*}value") or "" for item in mark.iterfind(".//{*}Data")}
    record |= {item.get("name", ""): item.text or "" for item in mark.iterfind(".//{*}SimpleData")}
    texts = {tag: mark.findtext("{*}" + tag) or "" for tag in ("name", "description")}
    if table := _html_table(texts["description"]):
        record, texts["description"] = table | record, ""
    return record | {
        tag: text for tag, text in texts.items() if text and tag not in map(str.casefold, record)
    }


def _html_table(markup: str) -> dict[str, str]:
    """The rows of two cells, a name and a value, in which ArcGIS and others write a feature's attributes."""
    rows = (re.split(r"(?i)<t[dh]\b[^<>]*>", row)[1:] for row in re.split(r"(?i)</?tr\b", markup))
    pairs = (
        [html.unescape(re.sub("<[^<>]*>", "", cell)).strip() for cell in row] for row in rows if len(row) == 2
    )
    return {name.rstrip(":"): "" if value == "<Null>" else value for name, value in pairs if name}


def _geometry(mark: Element) -> Geometry | None:
    """A placemark's lines, else its points, else its polygons: a pin labels a line, but locates an area."""
    points = [ring[0] for point in mark.iterfind(".//{*}Point") for ring in _rings(point) if ring]
    lines = [ring for line in mark.iterfind(".//{*}LineString") for ring in _rings(line)]
    polygons = [
        [ring for side in _SIDES for edge in polygon.iterfind(side) for ring in _rings(edge)]
        for polygon in mark.iterfind(".//{*}Polygon")
    ]
    for kind, parts in (("MultiLineString", lines), ("MultiPoint", points), ("MultiPolygon", polygons)):
        if parts:
            return {"type": kind, "coordinates": parts}
    return None


def _rings(element: Element) -> list[list[list[float | str]]]:
    """Each list of `lon,lat,height` within an element. People put spaces after the commas."""
    texts = (" ".join((item.text or "").split()) for item in element.iterfind(".//{*}coordinates"))
    texts = (re.sub(" ?, ?", ",", text) for text in texts)
    return [[list(map(_number, vertex.split(",")[:2])) for vertex in text.split()] for text in texts]


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
