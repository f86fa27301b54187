"""A graph of roads as OSMnx makes it, in networkx or as GraphML, turned into tables of roads and nodes.

GraphML is streamed, since networkx takes over twice as long to read it, and holds the whole file as a tree.
"""

import re
from collections.abc import Mapping
from math import isfinite
from typing import Any, NamedTuple

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.gis.crs import may_be_degrees, metres_per_unit, to_degrees
from scheloc_cp.io.gis.layer import as_cell
from scheloc_cp.io.gis.xml_stream import elements
from scheloc_cp.io.roads.osm_tags import OSMNX_UNITS, lowest_limit
from scheloc_cp.io.tables.log import Log
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import Cell, Sheet, cell_text, record_sheet
from scheloc_cp.io.tables.words.numerals import read_numeral

_NODE_FIELDS = ("x", "y", "lat", "lon", "latitude", "longitude")

Record = dict[str, Cell]


class GraphTables(NamedTuple):
    roads: Sheet
    nodes: Sheet
    projection: tuple[str, float] | None = None  # the system of the nodes' x and y, and its unit in metres


def networkx_tables(graph: Any, place: str, options: TableOptions, log: Log) -> GraphTables:
    """The tables of any of networkx's four kinds of graph, which is left as it is."""

    def record(data: Mapping[Any, Any]) -> Record:
        return {str(name): as_cell(value) for name, value in data.items() if name != "geometry"}

    edges, directed = graph.edges(data=True), graph.is_directed()
    roads = [_road(str(start), str(end), record(data), directed) for start, end, data in edges]
    nodes = [_node(str(node), record(data)) for node, data in graph.nodes(data=True)]
    return _tables(roads, nodes, str(graph.graph.get("crs") or ""), place, options, log)


def graphml_tables(text: str, place: str, options: TableOptions, log: Log) -> GraphTables:
    roads: list[Record] = []
    nodes: list[Record] = []
    names: dict[str | None, str] = {}
    defaults: Record = {}
    crs, directed = "", True
    for event, tag, element in elements(text, place):
        get = element.get
        if event == "start":
            directed = get("edgedefault") != "undirected" if tag == "graph" else directed
        elif tag == "key":
            name = names[get("id")] = get("attr.name", "")
            if get("for") in ("edge", "all") and (default := element.findtext("{*}default")):
                defaults[name] = default
        elif tag == "data" and names.get(get("key")) == "crs":
            crs = element.text or ""
        elif tag in ("node", "edge"):
            data: Record = {names.get(item.get("key"), ""): item.text or "" for item in element}
            if tag == "edge":
                is_directed = get("directed", str(directed)).casefold() in ("true", "1")
                roads.append(_road(get("source", ""), get("target", ""), defaults | data, is_directed))
            else:
                nodes.append(_node(get("id", ""), data))
            element.clear()
    return _tables(roads, nodes, crs, place, options, log)


def _node(name: str, data: Record) -> Record:
    return {"id": name} | {key: data[key] for key in _NODE_FIELDS if key in data}


def _road(start: str, end: str, data: Record, is_directed: bool) -> Record:
    if is_directed:
        data["oneway"] = "yes"  # a two-way street is there as two edges
    elif (data.get("to"), data.get("from")) == (start, end):  # how OSMnx keeps the way that it runs
        start, end = end, start
    if "maxspeed" in data:
        data["maxspeed"] = lowest_limit(cell_text(data["maxspeed"]))
    others = {name: value for name, value in data.items() if name not in ("from", "to", "geometry", "")}
    return {"from": start, "to": end} | others


def _tables(
    roads: list[Record], nodes: list[Record], crs: str, place: str, options: TableOptions, log: Log
) -> GraphTables:
    """A projection's x and y stay so, in metres, since the sites may be on the same grid."""
    if not roads:
        raise InputError("has no edges", place=place)
    for name in OSMNX_UNITS.keys() & roads[0].keys() if "osmid" not in roads[0] and not options.units else ():
        log.assume(f"{name!r} is read as {OSMNX_UNITS[name]!r}, as OSMnx writes it", place=place)
    road_sheet, crs = record_sheet(place, "edge", roads, OSMNX_UNITS), options.crs or crs
    if crs.startswith("{'"):  # early versions of OSMnx wrote PROJ's parameters as a dictionary
        crs = " ".join(f"+{key}={value}" for key, value in re.findall(r"'(\w+)': '?([^',}]+)", crs))
    plane = np.array([_number(node.get(axis, "")) for node in nodes if crs for axis in "xy"]).reshape(-1, 2)
    if np.isnan(plane).all():
        return GraphTables(road_sheet, record_sheet(place, "node", nodes))
    try:
        metres = metres_per_unit(crs, place, "roads")
    except InputError as error:  # sites may share a grid that is unknown
        if may_be_degrees(plane):
            raise
        metres = 1.0
        log.warn(f"x and y are taken as metres, since {error.cause}", place=place)
    pairs = plane * metres if metres else to_degrees(plane, crs, place, "roads", log)
    for node, pair in zip(nodes, pairs.tolist(), strict=True):
        written = [node.pop(axis, "") for axis in ("xy" if metres else "yx")]  # kept if they are no numbers
        if metres or not {"lat", "latitude"} & node.keys():
            axes = ("x (m)", "y (m)") if metres else ("lat", "lon")
            node.update(zip(axes, pair if isfinite(sum(pair)) else written, strict=True))
    return GraphTables(road_sheet, record_sheet(place, "node", nodes), (crs, metres) if metres else None)


def _number(cell: Cell) -> float:
    if isinstance(cell, float):
        return cell
    return numeral.value if (numeral := read_numeral(cell_text(cell))) and not numeral.unit else np.nan
