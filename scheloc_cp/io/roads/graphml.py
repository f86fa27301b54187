"""GraphML, as OSMnx writes it, turned into a table of roads and a table of nodes."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.gis.crs import plane_unit, to_degrees
from scheloc_cp.io.gis.xml_stream import elements
from scheloc_cp.io.roads.osm_tags import OSMNX_UNITS, lowest_limit
from scheloc_cp.io.tables.log import Log
from scheloc_cp.io.tables.sheet import Cell, Sheet, record_sheet
from scheloc_cp.io.tables.words.numerals import read_numeral

_NODE_FIELDS = ("x", "y", "lat", "lon", "latitude", "longitude")

Record = dict[str, str]


class Graph(NamedTuple):
    roads: Sheet
    nodes: Sheet
    projection: tuple[str, str] | None  # the coordinate system of the nodes' x and y, and its unit


def read_graphml(text: str, place: str, stated_crs: str | None, log: Log) -> Graph:
    roads, nodes, crs = _read(text, place)
    if not roads:
        raise InputError(f"{place}: has no edges")
    road_sheet = record_sheet(place, "edge", roads, OSMNX_UNITS)
    if not (crs := stated_crs or crs):
        return Graph(road_sheet, record_sheet(place, "node", nodes), None)
    plane = np.array([[_number(node.get(axis, "")) for axis in "xy"] for node in nodes]).reshape(-1, 2)
    if np.isnan(plane).all():
        return Graph(road_sheet, record_sheet(place, "node", nodes), None)
    if unit := plane_unit(crs, plane, place):
        headings = {axis: f"{axis} ({unit})" for axis in "xy"}
        return Graph(road_sheet, record_sheet(place, "node", nodes, headings), (crs, unit))
    if any("lat" in node or "latitude" in node for node in nodes):
        return Graph(road_sheet, record_sheet(place, "node", nodes), None)
    placed: list[dict[str, Cell]] = [
        {"id": node["id"], "lat": lat, "lon": lon}
        if np.isfinite(lat + lon)
        else {"id": node["id"], "lat": node.get("y", ""), "lon": node.get("x", "")}
        for node, (lat, lon) in zip(nodes, to_degrees(plane, crs, place, log).tolist(), strict=True)
    ]
    return Graph(road_sheet, record_sheet(place, "node", placed), None)


def _number(text: str) -> float:
    return numeral.value if (numeral := read_numeral(text.strip())) and not numeral.unit else np.nan


def _read(text: str, place: str) -> tuple[list[Record], list[Record], str]:
    roads: list[Record] = []
    nodes: list[Record] = []
    names: Record = {}
    defaults: Record = {}
    crs, directed = "", True
    for event, tag, element in elements(text, place):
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


def _road(edge: Element, data: Record, directed: bool) -> Record:
    ends = {"from": edge.get("source", ""), "to": edge.get("target", "")}
    if edge.get("directed", str(directed)).casefold() in ("true", "1"):
        data["oneway"] = "yes"  # a two-way street is there as two edges
    elif (data.get("to"), data.get("from")) == tuple(ends.values()):  # how OSMnx keeps the way it runs
        ends = {"from": ends["to"], "to": ends["from"]}
    if "maxspeed" in data:
        data["maxspeed"] = lowest_limit(data["maxspeed"])
    return ends | {name: value for name, value in data.items() if name not in ("from", "to", "geometry", "")}
