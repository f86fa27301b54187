"""GraphML, as OSMnx writes it, turned into a table of roads and a table of nodes.

The file is streamed, since a region's map is several times larger as a tree than on disk.
"""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from scheloc_cp.errors import InputError
from scheloc_cp.io.gis.geojson import is_geographic
from scheloc_cp.io.tables.sheet import Sheet, record_sheet
from scheloc_cp.io.tables.words.numerals import read_numeral

MAX_DEPTH = 20

_OSMNX_UNITS = {"length": "length (m)", "travel_time": "travel_time (s)"}
_NODE_FIELDS = ("x", "y", "lat", "lon", "latitude", "longitude")

Record = dict[str, str]


def graphml_sheets(text: str, place: str) -> tuple[Sheet, Sheet]:
    """The roads and the nodes."""
    try:
        roads, nodes, crs = _read(text)
    except ParseError as error:
        raise InputError(f"{place}: is not valid XML: {error}") from None
    except DefusedXmlException:
        raise InputError(f"{place}: declares XML entities, which are not allowed") from None
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if not roads:
        raise InputError(f"{place}: has no edges")
    headings = {}
    if crs and not is_geographic(crs):
        headings = {"x": "x (m)", "y": "y (m)"}
    elif crs and not any("lat" in node or "latitude" in node for node in nodes):
        headings = {"x": "lon", "y": "lat"}
    return record_sheet(place, "edge", roads, _OSMNX_UNITS), record_sheet(place, "node", nodes, headings)


def _read(text: str) -> tuple[list[Record], list[Record], str]:
    roads: list[Record] = []
    nodes: list[Record] = []
    names: Record = {}
    defaults: Record = {}
    crs, directed = "", True
    for event, tag, element in _elements(text):
        if event == "start":
            directed = element.get("edgedefault") != "undirected" if tag == "graph" else directed
        elif tag == "key":
            name = names[element.get("id", "")] = element.get("attr.name", "")
            if element.get("for") in ("edge", "all") and (default := element.findtext("{*}default")):
                defaults[name] = default
        elif tag == "data" and names.get(element.get("key", "")) == "crs":
            crs = element.text or ""
        elif tag in ("node", "edge"):
            data = {
                names.get(item.get("key", ""), ""): item.text or "" for item in element.iterfind("{*}data")
            }
            if tag == "edge":
                roads.append(_road(element, defaults | data, directed))
            else:
                nodes.append(
                    {"id": element.get("id", "")} | {key: data[key] for key in _NODE_FIELDS if key in data}
                )
            element.clear()
    return roads, nodes, crs


def _elements(text: str) -> Iterator[tuple[str, str, Element]]:
    depth = 0
    for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end")):
        tag = element.tag.rpartition("}")[2]
        if depth == 0 and tag != "graphml":
            raise InputError("is XML, but not GraphML; save the network with osmnx.save_graphml")
        depth += 1 if event == "start" else -1
        if depth > MAX_DEPTH:
            raise InputError(f"is nested past the limit of {MAX_DEPTH} levels")
        yield event, tag, element


def _road(edge: Element, data: Record, directed: bool) -> Record:
    ends = {"from": edge.get("source", ""), "to": edge.get("target", "")}
    if edge.get("directed", str(directed)).casefold() in ("true", "1"):
        data["oneway"] = "yes"  # a two-way street is there as two edges
    elif (data.get("to"), data.get("from")) == tuple(ends.values()):  # how OSMnx keeps the way it runs
        ends = {"from": ends["to"], "to": ends["from"]}
    if "maxspeed" in data:  # it may be a word, or the limits of several joined roads
        limits = {part: read_numeral(part) for part in re.split(r"[\[\]',;]+ ?", data["maxspeed"])}
        data["maxspeed"] = min(
            ((limit.value, part) for part, limit in limits.items() if limit), default=(0, "")
        )[1]
    return ends | {name: value for name, value in data.items() if name not in ("from", "to", "geometry", "")}
